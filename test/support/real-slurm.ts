import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { makeTempDir, root, runShell, shell, startShell, userEnvironment } from "./shell.ts";

/** A real Slurm with nodes n1..n4 for the tests of one file, and a directory with the example `sleepOf` in it. */
export function useRealSlurm() {
  const cwd = makeTempDir();
  const env = { ...userEnvironment(), SLURM_CONF: join(cwd, "real/slurm.conf") };
  const withEnv = (extra) => ({ cwd, env: { ...env, ...extra } });

  beforeAll(async () => {
    await shell(`REAL_SLURM_TUNED=eager "${root}/test/slurm/real-slurm" up real`, withEnv());
    await shell(
      `cp "${root}"/examples/distributed-dataset-sleep/{Makefile,*.[ch]} .; make DMR_PATH="${root}"`,
      withEnv(),
    );
  });
  afterAll(async () => {
    await shell(`"${root}/test/slurm/real-slurm" down real`, withEnv());
    rmSync(cwd, { recursive: true });
  });
  return {
    cwd,
    shell: (script, extra = {}) => shell(script, withEnv(extra)),
    run: (script, extra = {}) => runShell(script, withEnv(extra)),
    start: (script, extra = {}) => startShell(script, withEnv(extra)),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
    write: (name, text) => writeFileSync(join(cwd, name), text),
  };
}
