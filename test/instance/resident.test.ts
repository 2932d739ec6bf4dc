// A command must behave the same whether the resident serves it or it runs in a process of its own.
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { hasResident } from "../../protocol/resident.ts";
import { startCluster } from "../support/cluster.ts";
import { isRunning } from "../support/processes.ts";
import { root } from "../support/shell.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ nodes: 1 });
  await vi.waitUntil(() => hasResident(cluster.dir), { timeout: 30_000 });
});
afterAll(() => cluster.stop());

/** The program that an srun is while its task runs. */
const programOfSrun = (setup) => cluster.shell(`${setup}; exec srun readlink /proc/$$/exe`);

test("the native client stays as it is, unless the resident would behave differently", async () => {
  expect(await programOfSrun(":")).toBe(`${root}/dist/client\n`);
  for (const setup of ["umask 002; umask 067", "export TZ=Asia/Tokyo"])
    expect(await programOfSrun(setup)).toMatch(/node\w*\n$/);
});

describe.each([
  ["through the resident", ""],
  ["in its own process", "export TZ=Etc/GMT+5; "],
])("a command %s", (_, setup) => {
  test.each([
    ["head -c 3000000 /dev/zero | srun cat | wc -c", "3000000\n"],
    ["srun yes | head -n 1; echo ${PIPESTATUS[0]}", "y\n141\n"],
    ["sinfo >/dev/full; echo $?", "1\n"],
    ["ulimit -n 77; srun sh -c 'ulimit -n'", "77\n"],
    ["printf 'a\\nb\\n' | { sinfo >/dev/null; cat; }", "a\nb\n"],
    ["srun printf '%s|' '' 'a b' é $'\\n'", "|a b|é|\n|"],
    ["sbatch -QW -o out <(printf '#!/bin/sh\\necho piped'); cat out", "piped\n"],
    ["srun true <&-; echo $?", "0\n"],
  ])("%s", async (script, output) => expect(await cluster.shell(setup + script)).toBe(output));

  test("takes its step and allocation with it when it is killed", async () => {
    const srun = cluster.start(`${setup}exec srun sh -c 'echo $SLURM_JOB_ID $$; exec sleep 300'`);
    const [id, task] = (await srun.printed("\n")).split(" ").map(Number);
    srun.child.kill("SIGKILL");
    expect((await cluster.controller.call("awaitEnd", { id })).state).toBe("CANCELLED");
    expect(isRunning(task)).toBe(false);
  });
});
