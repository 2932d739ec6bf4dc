// What every launch plugin must do, and what becomes of a user's plugin that goes wrong.
import { spawnSync } from "node:child_process";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startScriptedCluster } from "../dmr/support.ts";
import { isRunning } from "../support/processes.ts";
import { root, userEnvironment } from "../support/shell.ts";

const hasPrrte = spawnSync("prte", ["--version"]).status === 0;

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files", "merge"], { cpus: 2, conf: "KillWait=1\n" });
  await cluster.shell(`mpicc -o ranks "${root}/test/agent/programs/ranks.c"`);
});
afterAll(() => cluster.stop());

const sorted = (output) => output.trimEnd().split("\n").sort();

for (const plugin of ["pmix", "prrte"]) {
  describe.skipIf(plugin === "prrte" && !hasPrrte)(`the ${plugin} plugin`, () => {
    const chosen = `export SLURM4DMR_LAUNCH_TYPE=${plugin};`;
    const run = (script, options) => cluster.run(`${chosen} ${script}`, options);

    test("starts each task on its node, with its input, output and status", async () => {
      const task = "read word; echo $word $SLURMD_NODENAME ${PMIX_NAMESPACE%%[.-]*}; exit $SLURM_PROCID";
      const { stdout, status } = await run(`srun -l -N2 -n3 -m cyclic sh -c '${task}'`, { input: "hello\n" });
      const server = plugin === "pmix" ? "slurm4dmr" : "prte";
      expect([status, ...sorted(stdout)]).toEqual([
        2,
        ...["n1", "n2", "n1"].map((node, rank) => `${rank}: hello ${node} ${server}`),
      ]);
    });

    test("names a missing program", async () => {
      expect(await run("srun -N2 absent")).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("absent: No such file"),
      });
    });

    test("forwards signals, and leaves nothing behind when it terminates", async () => {
      const task = 'trap "echo heard" USR1; trap "" TERM; setsid sleep 300 & echo "$! up"; while :; do wait; done';
      const srun = cluster.start(`${chosen} exec srun -J ${plugin} bash -c '${task}'`);
      const pid = Number.parseInt(await srun.printed("up"), 10);
      srun.child.kill("SIGUSR1");
      await srun.printed("heard");
      await cluster.shell(`scancel --name=${plugin}`);
      expect([(await srun.done).status, isRunning(pid)]).toEqual([137, false]);
    });

    test("runs several MPI programs as one world", async () => {
      cluster.write("programs", "0 ./ranks\n1-2 ./ranks\n");
      const lines = sorted((await run("srun -N3 --multi-prog programs")).stdout);
      expect(lines.map((line) => line.replace(/neighbours \d, /, ""))).toEqual(
        [0, 1, 2].map((rank) => `rank ${rank} of 3 on n${rank + 1}: sum 3, app ${Math.min(rank, 1)}`),
      );
    });

    test.each([
      ["abort", 42],
      ["crash", 137],
      ["vanish", 1],
    ])("ends the step after one rank's %s, with status %i", async (how, status) => {
      expect(await run(`srun -N2 ./ranks ${how}`)).toMatchObject({
        status,
        stderr: expect.stringMatching(/rank 1|task 1|MPI_Finalize/),
      });
    });

    test("serves MPI_Comm_spawn", async () => {
      const { stdout, status } = await run("salloc -Q -N2 --exclusive srun -N1 -n1 ./ranks spawn ./ranks 2 '' 1");
      expect([status, stdout.match(/sum 3/g)?.length]).toEqual([0, 2]);
    });

    test.each(["files", "merge"])("resizes a malleable job that uses %s", async (style) => {
      const { sizes, status } = await cluster.wrap(`./${style} nodes=2,expand nodes=1,shrink`, {
        variables: `DMR_BLOCKING_REQ=1 SLURM4DMR_LAUNCH_TYPE=${plugin}`,
      });
      expect([status, sizes]).toEqual([0, [1, 3, 2]]);
    });
  });
}

test.skipIf(!hasPrrte)("prrte starts a daemon on each separate host, and adds hosts as a job grows", async () => {
  cluster.write(
    "across",
    `echo LaunchType=prrte >conf
    slurm4dmr run --conf conf -- bash -ec '
      srun -N3 ./ranks | sort
      DMR_BLOCKING_REQ=1 salloc -Q dmr_wrapper mpirun ./merge nodes=2,expand nodes=1,shrink | grep ^world'`,
  );
  expect(
    (await cluster.shell(`"${root}/test/instance/separate-hosts" bash -e across`, { env: userEnvironment() }))
      .trimEnd()
      .split("\n"),
  ).toEqual([
    ...[0, 1, 2].map((rank) => `rank ${rank} of 3 on h${rank + 1}: sum 3, neighbours 1, app 0`),
    "world h1",
    "world h1 h2 h3",
    "world h1 h2",
  ]);
});

test.skipIf(hasPrrte)("prrte without PRRTE says what is missing", async () => {
  const { stderr, status } = await cluster.run("SLURM4DMR_LAUNCH_TYPE=prrte srun true");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/needs prte.*install PRRTE/)]);
});

describe("a user's plugin", () => {
  test("builds on the built-in one", async () => {
    const { stdout, stderr } = await cluster.run(
      `SLURM4DMR_LAUNCH_TYPE=${root}/examples/launch-plugin/timed.mjs srun echo hi`,
    );
    expect([stdout, stderr]).toEqual(["hi\n", expect.stringMatching(/^echo: [\d.]+ s\n$/)]);
  });

  const wrapping = (change) =>
    `{ init(c) { this.agents = c.agents }, async createStep(c) { const step = await this.agents.createStep(c); return { launch(...args) { const world = step.launch(...args); ${change}; return world } } } }`;
  test.each([
    ["init", "{ init() { throw new Error('oops') }, createStep() {} }"],
    ["verification", "{ verifyMultiProg() { throw new Error('oops') }, createStep() {} }"],
    ["launch", "{ createStep: () => ({ launch() { throw new Error('oops') } }) }"],
    ["wait", wrapping("world.wait = async () => { throw new Error('oops') }")],
    ["timer", wrapping("setTimeout(() => { throw new Error('oops') })")],
  ])("that throws in its %s fails its step, and not the agent", async (name, plugin) => {
    cluster.write(`${name}.mjs`, `export default ${plugin}`);
    cluster.write("sleeper", "0 sleep 300\n");
    const { status, stderr } = await cluster.run(`SLURM4DMR_LAUNCH_TYPE=./${name}.mjs srun -w n1 --multi-prog sleeper`);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`${name}.mjs failed: oops`)]);
    expect(await cluster.shell("srun -w n1 echo fine")).toBe("fine\n");
  });
});
