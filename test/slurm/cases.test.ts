import { testCases } from "./suite.ts";

testCases("cases", "cases-more");
