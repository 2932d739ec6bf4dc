// Workflow tools from Debian's packages, unmodified, each on an instance of its own.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCluster } from "../support/cluster.ts";

const LIMIT_MS = 600_000;

async function runWorkflow(command) {
  const cluster = await startCluster();
  onTestFinished(() => cluster.stop());
  cpSync(join(import.meta.dirname, "workflows"), cluster.cwd, { recursive: true });
  const output = await cluster.shell(`export HOME=$PWD USER=$(id -un) LOGNAME=$(id -un) LC_ALL=C.UTF-8; ${command}`);
  const jobs = await cluster.controller.call("listJobs", {});
  return {
    result: output.trim().split("\n").at(-1),
    completed: jobs.filter(({ state }) => state === "COMPLETED").length,
  };
}

test.each([
  ["Snakemake", "snakemake --slurm --jobs 3 --latency-wait 30 --default-resources mem_mb=200 && cat total", 4],
  ["rslurm", "Rscript squares.R", 2],
  ["Nipype", "NIPYPE_NO_ET=1 /usr/bin/python3 squares_nipype.py", 4],
  ["Toil", "/usr/bin/python3 squares_toil.py file:store --batchSystem slurm --disableCaching --workDir .", 4],
])("%s adds three squares", { timeout: LIMIT_MS }, async (_, command, jobs) => {
  const { result, completed } = await runWorkflow(command);
  expect(result).toBe("14");
  expect(completed).toBeGreaterThanOrEqual(jobs);
});
