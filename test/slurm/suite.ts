import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

const LIMIT_MS = 300_000;

/** One test for each case recorded from real Slurm. A case needs a whole cluster, so each that runs at once has its own. */
export function testCases(...folders) {
  const idle = [];
  afterAll(() => Promise.all(idle.map((cluster) => cluster.stop())));

  for (const folder of folders) {
    const dir = join(root, "test/slurm", folder);
    const names = readdirSync(dir).flatMap((file) => /^(.*)\.sh$/.exec(file)?.[1] ?? []);
    test.concurrent.each(names)(`${folder}/%s`, { timeout: LIMIT_MS }, async (name) => {
      const cluster = idle.pop() ?? (await startCluster());
      const { stdout } = await cluster.run(`"${dir}/../run-cases" "${dir}" ${name}`);
      idle.push(cluster);
      expect(stdout, stdout).toContain("1 passed, 0 failed");
    });
  }
}
