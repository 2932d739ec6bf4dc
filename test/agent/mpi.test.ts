import { spawnSync } from "node:child_process";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ cpus: 2 });
  await cluster.shell(`mpicc -Wall -Wextra -Werror -o ranks "${root}/test/agent/programs/ranks.c"`);
});
afterAll(() => cluster.stop());

const sorted = (output) => output.trimEnd().split("\n").sort();

test("ranks on several nodes form one world, and know their neighbours", async () => {
  expect(sorted(await cluster.shell("srun -N3 -n4 ./ranks"))).toEqual([
    "rank 0 of 4 on n1: sum 6, neighbours 2, app 0",
    "rank 1 of 4 on n1: sum 6, neighbours 2, app 0",
    "rank 2 of 4 on n2: sum 6, neighbours 1, app 0",
    "rank 3 of 4 on n3: sum 6, neighbours 1, app 0",
  ]);
});

test("ranks that skip the first exchange fetch each other's addresses when they need them", async () => {
  const output = await cluster.shell(
    "OMPI_MCA_pmix_base_async_modex=1 OMPI_MCA_pmix_base_collect_data=0 srun -N2 ./ranks",
  );
  expect(sorted(output)[1]).toBe("rank 1 of 2 on n2: sum 1, neighbours 1, app 0");
});

test("the programs of one world have their numbers", async () => {
  cluster.write("programs", "0 ./ranks\n1 ./ranks report\n");
  expect(sorted(await cluster.shell("srun -N2 --multi-prog programs")).map((line) => line.slice(-5))).toEqual([
    "app 0",
    "app 1",
  ]);
});

test("plain mpirun runs on its job's nodes and slots", async () => {
  const env = { OMPI_ALLOW_RUN_AS_ROOT: "1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1" };
  const job = await cluster.runJob("mpirun ./ranks", { nodeList: ["n2", "n4"], nodes: 2, ntasksPerNode: 2, env });
  expect(sorted(job.output())).toEqual(
    ["n2", "n2", "n4", "n4"].map((node, rank) => `rank ${rank} of 4 on ${node}: sum 6, neighbours 2, app 0`),
  );
});

test.each([
  ["abort", 42, "rank 1 on n2 called MPI_Abort with status 42"],
  ["crash", 137, "n2: task 1: Killed"],
  ["vanish", 1, "rank 1 on n2 exited without calling MPI_Finalize"],
  ["early", 5, "n2: task 1: Exited with exit code 5"],
])("one rank's %s ends the step with status %i", async (how, status, message) => {
  expect(await cluster.run(`srun -N3 ./ranks ${how}`)).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});

describe("MPI_Comm_spawn", () => {
  const inJob = (step) => cluster.run(`salloc -Q -N4 --exclusive srun ${step}`);

  test("starts children on the nodes named", async () => {
    const { stdout, status } = await inJob("-N2 -n2 ./ranks spawn ./ranks 3 n4,n3 1");
    expect([status, ...sorted(stdout)]).toEqual([
      0,
      "child on n3: sum 10",
      "child on n4: sum 10",
      "child on n4: sum 10",
    ]);
  });

  test("gets slots back as children exit", async () => {
    const { stdout, status } = await inJob("-N1 -n1 ./ranks spawn ./ranks 2 n2 5");
    expect([status, ...sorted(stdout)]).toEqual([0, ...new Array(10).fill("child on n2: sum 3")]);
  });

  test("that never returns can be cancelled", async () => {
    cluster.write("mute", "#!/bin/sh\necho up; exec sleep 300\n");
    const job = cluster.start("salloc -Q -J stuck -N2 --exclusive srun -N1 -n1 ./ranks spawn ./mute 2 '' 1");
    await job.printed("up");
    await cluster.shell("scancel --name=stuck");
    expect((await job.done).status).not.toBe(0);
  });

  test.each([
    ["./ranks 8", "cannot spawn: 8 processes do not fit the 7 free slots"],
    ["./absent 1", "absent: No such file or directory"],
  ])("of %s fails at once, and says why", async (what, message) => {
    const { stderr, status } = await inJob(`-N1 -n1 ./ranks spawn ${what} '' 1`);
    expect(stderr).toContain(message);
    expect(status).not.toBe(0);
  });
});

describe.skipIf(spawnSync("mpicc.mpich", ["-show"]).status !== 0)("an MPICH program", () => {
  beforeAll(() => cluster.shell(`mpicc.mpich -o mpich-ranks "${root}/test/agent/programs/ranks.c"`));

  test("forms one world across nodes", async () => {
    expect(sorted(await cluster.shell("srun -N2 -n3 ./mpich-ranks"))).toEqual([
      "rank 0 of 3 on n1: sum 3, neighbours 2, app 0",
      "rank 1 of 3 on n1: sum 3, neighbours 2, app 0",
      "rank 2 of 3 on n2: sum 3, neighbours 1, app 0",
    ]);
  });

  test("ends its step with the status of MPI_Abort", async () => {
    expect((await cluster.run("srun -N2 ./mpich-ranks abort")).status).toBe(42);
  });
});
