import { testCases } from "../slurm/suite.ts";

testCases("cases-slow");
