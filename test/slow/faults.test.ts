import { expect, test } from "vitest";
import { runWithFaults } from "../support/faults.ts";

const count = Number(process.env.FAULTS ?? 1000);

test(`the invariants hold through ${count} faults`, { timeout: 3_600_000 }, async () => {
  const figures = await runWithFaults(count, Number(process.env.SEED ?? 1));
  console.log(JSON.stringify(figures));
  expect(figures.faults.controller + figures.faults.agent + figures.faults.rank).toBe(count);
});
