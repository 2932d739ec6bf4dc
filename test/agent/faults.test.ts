// Tasks that go too far, and shepherds and agents that stop doing their part.
import { afterAll, beforeAll, expect, test } from "vitest";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import { startCluster } from "../support/cluster.ts";
import { isRunning } from "../support/processes.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ nodes: 2, conf: "KillWait=1\n" });
  // Holds that many megabytes, shared among four processes, for that many seconds.
  cluster.write(
    "hog",
    "#!/usr/bin/python3\nimport os, sys, time\nheld = b'x' * (int(sys.argv[1]) << 20)\nos.fork(); os.fork()\ntime.sleep(float(sys.argv[2]))\n",
  );
});
afterAll(() => cluster.stop());

test.each([
  ["its script", "./hog 400 300"],
  ["a step on another node", "srun -N1 -n1 -w n2 ./hog 400 300; sleep 300"],
])("a job far over its memory in %s ends OUT_OF_MEMORY", async (_, script) => {
  const job = await cluster.runJob(script, { nodes: 2, memoryMb: 50 });
  expect([job.state, job.output()]).toEqual([
    "OUT_OF_MEMORY",
    expect.stringMatching(/used \d+ MB on n\d, and asked for 50 MB/),
  ]);
});

test("memory that forked processes share counts once", async () => {
  expect((await cluster.runJob("./hog 100 1", { memoryMb: 120 })).state).toBe("COMPLETED");
});

test("nothing outlives a task whose shepherd is killed", async () => {
  const srun = cluster.start(`srun bash -c 'setsid sh -c "sleep 300 & echo \\$! $PPID up; wait" & wait'`);
  const [stray, shepherd] = (await srun.printed("up")).split(" ").map(Number);
  process.kill(shepherd, "SIGKILL");
  expect([(await srun.done).status, isRunning(stray)]).toEqual([137, false]);
});

test("a task inherits nothing from the one before it under the same shepherd", async () => {
  const first = await cluster.runJob("echo $PPID; ./hog 300 0; setsid sleep 300 &", {
    umask: 0o077,
    limits: { NOFILE: 99 },
  });
  const second = await cluster.runJob("echo $PPID; umask; ulimit -n; ls /proc/self/fd");
  const [shepherd, umask, files, ...descriptors] = second.output().trim().split("\n");
  expect([`${shepherd}\n`, umask, descriptors]).toEqual([first.output(), "0022", ["0", "1", "2", "3"]]);
  expect(Number(files)).toBeGreaterThan(99);
  expect(first.usage.peakMemoryKb).toBeGreaterThan(300_000);
  expect(second.usage.peakMemoryKb).toBeLessThan(50_000);
});

test("an idle shepherd that is killed costs no job", async () => {
  const shepherd = identify(Number((await cluster.runJob("echo $PPID")).output()));
  process.kill(shepherd.pid, "SIGKILL");
  await awaitExit(shepherd);
  expect((await cluster.runJob("true")).state).toBe("COMPLETED");
});

test("a frozen agent does not keep a step from ending, and kills its tasks when it thaws", async () => {
  const srun = cluster.start("srun -J frozen -N2 sh -c '[ $SLURM_PROCID = 0 ] || echo $$ up; exec sleep 300'");
  const task = Number.parseInt(await srun.printed("up"), 10);
  const { pid } = (await cluster.controller.call("listNodes", {}))[1];
  process.kill(pid, "SIGSTOP");
  try {
    await cluster.shell("scancel --name=frozen");
    expect((await srun.done).status).not.toBe(0);
  } finally {
    process.kill(pid, "SIGCONT");
  }
  await expect.poll(() => isRunning(task), { timeout: 60_000 }).toBe(false);
}, 120_000);
