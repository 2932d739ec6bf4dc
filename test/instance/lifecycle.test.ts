import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { readInstance } from "../../protocol/instance.ts";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import { startCluster } from "../support/cluster.ts";
import { isRunning, processesMentioning } from "../support/processes.ts";
import { makeTempDir, root, runShell, startShell, userEnvironment } from "../support/shell.ts";

/** A directory to work in, which is also the TMPDIR of all that is started there. */
function workplace(extra = {}) {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const options = { cwd, env: { ...userEnvironment(), TMPDIR: cwd, ...extra } };
  return { cwd, run: (script) => runShell(script, options), start: (script) => startShell(script, options) };
}

async function startOwnCluster(options) {
  const cluster = await startCluster(options);
  onTestFinished(() => cluster.stop());
  return { ...cluster, status: async () => JSON.parse(await cluster.shell("slurm4dmr status --json")) };
}

test("start, env, status and stop, in a directory whose name is long and odd", async () => {
  const name = `it's é $(false) ${"x".repeat(120)}`;
  const { cwd, run } = workplace({ NAME: name });
  const use = 'eval "$(slurm4dmr env --dir "$NAME")"';
  expect((await run('slurm4dmr start --dir "$NAME" --local 2 --cpus 3')).status).toBe(0);
  expect(statSync(join(cwd, name)).mode & 0o777).toBe(0o700);
  const status = JSON.parse((await run(`${use}; slurm4dmr status --json`)).stdout);
  expect(status.nodes).toMatchObject([{ name: "n1", state: "IDLE", cpus: 3 }, { name: "n2" }]);

  expect((await run(`${use}; slurm4dmr start`)).stderr).toContain("already running on n[1-2]");
  expect((await run(`${use}; slurm4dmr status`)).stdout).toContain(`process ${status.controller.pid} `);
  expect(await run(`${use}; slurm4dmr stop && slurm4dmr stop`)).toMatchObject({ status: 0, stderr: "" });
  expect((await run('slurm4dmr status --dir "$NAME"')).stderr).toMatch(/no instance runs there.*\n$/);
});

test("stop leaves no process, socket or shared memory, even of a running MPI job", async () => {
  const { cwd, run, start } = workplace({ SLURM4DMR_DIR: "instance" });
  await run(`slurm4dmr start --local 2 --cpus 2; mpicc -o ranks "${root}/test/agent/programs/ranks.c"`);
  const report = "echo $OMPI_MCA_btl_vader_backing_directory";
  const job = start(`eval "$(slurm4dmr env)"; srun -N2 -n4 sh -c '${report}; exec ./ranks wait'`);
  const sharedMemory = (await job.printed("\n")).split("\n")[0];
  expect(existsSync(sharedMemory)).toBe(true);

  await run("slurm4dmr stop");
  await job.done;
  expect(processesMentioning(cwd)).toEqual([]);
  expect(existsSync(join(sharedMemory, ".."))).toBe(false);
  expect(readdirSync(cwd).sort()).toEqual(["instance", "ranks"]);
});

describe("run", () => {
  test.each([
    ["sbatch --wrap 'srun -N1 true'", 0, ""],
    ["sbatch --wrap 'exit 7'", 7, "job 1 (wrap) ended FAILED with status 7"],
    ["sbatch -N3 --wrap true", 1, "job 1 (wrap) can never start"],
    ["sh -c 'exit 3'", 3, ""],
    ["no-such-program", 1, "cannot run no-such-program"],
  ])("%s gives status %i", async (command, status, message) => {
    const { cwd, run } = workplace();
    expect(await run(`slurm4dmr run --local 2 -- ${command}`)).toMatchObject({
      status,
      stderr: expect.stringContaining(message),
    });
    expect(processesMentioning(cwd)).toEqual([]);
  });

  test.each(["SIGINT", "SIGKILL"])("takes its instance with it on %s", async (signal) => {
    const { cwd, start } = workplace();
    const running = start(
      "exec slurm4dmr run --dir instance --local 2 -- sh -c 'sbatch --wrap \"sleep 300\" >&2; slurm4dmr status --json'",
    );
    const controller = identify(JSON.parse(await running.printed("\n}\n")).controller.pid);
    running.child.kill(signal);
    await running.done;
    await awaitExit(controller);
    expect(processesMentioning(cwd)).toEqual([]);
  });
});

test.each([
  ["start --local 0", /--local.*whole number from 1/],
  ["start --lokal 2", /unknown option '--lokal'.*--local/],
  ["start --local 1 --conf absent.conf", /absent\.conf/],
  ["start --local 1 --conf bad.conf", /KillWiat.*KillWait/],
  ["start --local 1 --dir bad.conf", /cannot keep an instance in/],
  ["stop --dir nowhere", /holds no instance/],
])("slurm4dmr %s is refused in one line", async (args, message) => {
  const { cwd, run } = workplace();
  writeFileSync(join(cwd, "bad.conf"), "KillWiat=3\n");
  const { status, stderr } = await run(`slurm4dmr ${args}`);
  expect([status, stderr.split("\n").length]).toEqual([1, 2]);
  expect(stderr).toMatch(message);
  expect(processesMentioning(cwd)).toEqual([]);
});

test("jobs see nothing of an enclosing job", async () => {
  const outer = {
    SLURM_JOB_ID: "777",
    SLURM_NTASKS: "777",
    SLURM_CONF: "/777",
    PMI_RANK: "777",
    PMIX_SERVER_URI4: "777",
  };
  const cluster = await startOwnCluster({ nodes: 1, env: outer });
  const show = "env | grep -E '^(SLURM|PMI).*=/?777$'; echo checked";
  expect((await cluster.runJob(show)).output()).toBe("checked\n");
  const env = { ...cluster.env, ...outer };
  expect(await cluster.shell(`eval "$(slurm4dmr env)"; srun sh -c "${show}"`, { env })).toBe("checked\n");
  expect(await cluster.shell(`sbatch -QW -o out --wrap "${show}"; cat out`, { env })).toBe("checked\n");
});

test("NODE_OPTIONS reaches jobs, and no daemon", async () => {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, "guard.cjs"), 'if (!process.argv[1].endsWith("/slurm4dmr")) process.exit(9);');
  const NODE_OPTIONS = `--require ${cwd}/guard.cjs`;
  const cluster = await startOwnCluster({ nodes: 1, env: { NODE_OPTIONS } });
  expect((await cluster.runJob("env | grep NODE_OPTIONS")).output()).toBe(`NODE_OPTIONS=${NODE_OPTIONS}\n`);
});

test.each(["by itself", "through start"])(
  "a controller that was killed comes back %s, and its job runs on",
  async (how) => {
    const cluster = await startOwnCluster({ nodes: 2 });
    await cluster.shell("mkfifo up go");
    const job = await cluster.submit("echo >up; cat go; exit 9");
    await cluster.shell("cat up");
    const before = await cluster.status();
    const controller = identify(before.controller.pid);
    if (how === "through start") process.kill(readInstance(cluster.dir).endpoint.heir.pid, "SIGKILL");
    process.kill(controller.pid, "SIGKILL");
    await awaitExit(controller);

    await cluster.shell(how === "through start" ? "echo >go; slurm4dmr start" : "echo >go");
    await cluster.shell(`sbatch -W -d afterany:${job.id} --wrap true`);
    expect(await cluster.shell(`scontrol show job ${job.id}`)).toContain("ExitCode=9:0");
    await cluster.shell("srun -N2 true");
    const after = await cluster.status();
    expect(after.nodes.map((node) => node.pid)).toEqual(before.nodes.map((node) => node.pid));
    expect(after.controller.url).toBe(before.controller.url);
  },
);

test.each([0, 1])("when agent %i of a job is killed, the job fails and its tasks die", async (index) => {
  const cluster = await startOwnCluster({ nodes: 2 });
  await cluster.shell("mkfifo n1 n2");
  const job = await cluster.submit("srun sh -c 'echo $$ >$SLURMD_NODENAME; exec sleep 300'", {
    nodes: 2,
    requeue: false,
  });
  const tasks = (await cluster.shell("cat n1 n2")).trim().split("\n").map(Number).map(identify);
  process.kill((await cluster.status()).nodes[index].pid, "SIGKILL");

  expect((await job.ended()).state).toBe("NODE_FAIL");
  expect(isRunning(tasks[1 - index].pid)).toBe(false);
  await expect.poll(() => isRunning(tasks[index].pid), { timeout: 30_000 }).toBe(false);
  expect((await cluster.runJob("true")).nodes).toEqual([`n${2 - index}`]);
});
