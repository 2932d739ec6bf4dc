import { expect, test } from "vitest";
import { shell } from "../support/shell.ts";

test("the demo's job grows, shrinks for a waiting job, and grows back", async () => {
  const output = await shell("slurm4dmr run --local 4 --cpus 2 -- examples/demo/run");
  const holders = [...output.matchAll(/^\d+\.\d\d +(\S+) +(\S+) +(\S+) +(\S+) +job/gm)].map((row) =>
    row
      .slice(1)
      .map((name) => name[0])
      .join(""),
  );
  expect(holders.filter((row, index) => row !== holders[index - 1])).toEqual([
    "....",
    "s...",
    "ssss",
    "ss..",
    "ssvv",
    "ss..",
    "ssss",
    "....",
  ]);
  expect(output).toContain("Every world verified every element");
});
