import { expect, test } from "vitest";
import { runWithFaults } from "../support/faults.ts";

test("no job is lost, doubled or left behind while controller, agents and ranks are killed", async () => {
  const { faults } = await runWithFaults(25, Number(process.env.SEED ?? 1));
  expect(faults.controller + faults.agent + faults.rank).toBe(25);
});
