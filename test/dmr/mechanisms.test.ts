import { readdirSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { programs, startScriptedCluster, USUAL_FLAGS } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files", "intercomm", "registered", "merge"]);
  await cluster.shell(`mpicc ${programs}/counting.c -o counting ${USUAL_FLAGS}`);
});
afterAll(() => cluster?.stop());

const mechanismsIn = (output) => [...new Set(output.match(/(?<=resizing by )\w+(?= to)/g))];

test.each([
  ["files", "", "cr"],
  ["files", "DMR_MECHANISM=spawn SLOW_REDIST=1", "spawn"],
  ["files", "DMR_START_AHEAD=0", "cr"],
  ["intercomm", "", "spawn"],
  ["registered", "", "spawn"],
  ["registered", "DMR_MECHANISM=cr", "cr"],
  ["merge", "", "merge"],
  ["merge", "DMR_MECHANISM=spawn", "spawn"],
])("./%s with '%s' grows and shrinks by %s", async (program, variables, mechanism) => {
  const job = await cluster.wrap(`./${program} nodes=2,procs=3,expand= less-procs=2,shrink`, {
    variables: `DMR_DEBUG_LEVEL=1 TELL_NEXT=1 ${variables}`,
  });
  expect(job.lines.filter((line) => !line.startsWith("[RANK0:n1 RECONFIG#"))).toEqual([
    "world n1",
    "next 4",
    "world n1 n2 n2 n3",
    "next 2",
    "world n1 n2",
  ]);
  expect(job).toMatchObject({ status: 0, resizes: [3, 2], nodes: ["n1", "n2"] });
  expect(mechanismsIn(job.output)).toEqual([mechanism]);
  expect(readdirSync(cluster.cwd).filter((name) => name.startsWith(".dmr"))).toEqual([]);
});

test("under cr, restart waits for the slowest rank's redist", async () => {
  const job = await cluster.wrap("./files expand expand", { nodes: 2, variables: "SLOW_REDIST=1" });
  expect(job).toMatchObject({ status: 0, sizes: [2, 3, 4] });
});

test("a mechanism that the program cannot use is named, and another takes its place", async () => {
  const job = await cluster.wrap("./files expand", { variables: "DMR_MECHANISM=merge" });
  expect(job.output).toContain("resizing by cr instead of merge: the program does not use DMR_COMM");
  expect(job).toMatchObject({ status: 0, sizes: [1, 2] });
});

describe("merge", () => {
  test("keeps the process of every rank that stays, through any order of resizes", async () => {
    const worlds = "shrink ppn=2,expand= less-procs=1,shrink expand= less-procs=5,shrink nodes=2,expand=";
    const job = await cluster.wrap(`--host n1:2,n2:2,n3:2 ./merge ${worlds}`, { nodes: 3, variables: "TELL_PIDS=1" });
    expect(job).toMatchObject({ status: 0, sizes: [6, 4, 6, 5, 6, 1, 3], resizes: [2, 3, 4, 1, 3] });
    const pids = job.worlds.map((world) => world.split(" "));
    for (const [index, before] of pids.slice(0, -1).entries()) {
      const staying = Math.min(before.length, pids[index + 1].length);
      expect(pids[index + 1].slice(0, staying)).toEqual(before.slice(0, staying));
    }
  });

  test("leaves the shared memory of a rank whose neighbour has left", async () => {
    const job = await cluster.wrap("-np 2 ./merge ppn=2,expand= less-procs=1,shrink less-procs=1,shrink");
    expect(job.lines).toEqual(["world n1 n1", "world n1 n1 n2 n2", "world n1 n1 n2", "world n1 n1"]);
  });

  test("frees the nodes of leaving ranks while the others run on", async () => {
    const program = await cluster.follow("./merge less-nodes=3,shrink stay=other-ran", { nodes: 4 });
    await cluster.runJob("touch other-ran", { nodes: 3, exclusive: true });
    expect(await program.done).toMatchObject({ status: 0, sizes: [4, 1] });
  });

  test("starts new ranks while the old ones compute", async () => {
    const { lines } = await cluster.wrap("./merge expand,facts,stay=");
    expect(lines[1]).toContain("pending=1");
    expect(lines[2]).toBe("world n1 n2");
  });

  test.each(["top", "bottom"])("takes a check at the %s of the loop, and moves data of any shape", async (place) => {
    const job = await cluster.wrap(`./counting ${place}`, { variables: "DMR_BLOCKING_REQ=1" });
    expect(job).toMatchObject({ status: 0, lines: ["4 resizes, 10 tokens"] });
  });

  test("names the mistake when a new rank would repeat an iteration", async () => {
    const job = await cluster.wrap("./counting uncounted", { variables: "DMR_BLOCKING_REQ=1" });
    expect(job.status).toBe(1);
    expect(job.output).toContain("a new rank communicated, but did not count on");
  });
});

test("a program's own transfer also works under spawn, and every world does an iteration", async () => {
  const job = await cluster.wrap("./counting top", { variables: "DMR_MECHANISM=spawn" });
  expect(job).toMatchObject({ status: 0, lines: ["4 resizes, 10 tokens"] });
});

test("amounts, expansions and their getters follow every kind of resize", async () => {
  const worlds = [
    "facts,ppn=3,facts,expand",
    "ppn=4,nodes=2,procs=3,expand",
    "facts,less-jobs=2,facts,less-procs=2,facts,less-jobs=1,shrink",
    "facts,minimize",
    "facts,shrink",
  ];
  const { lines, output } = await cluster.wrap(`./files ${worlds.join(" ")}`, { variables: "DMR_PROCS_PER_NODE=2" });
  expect(lines).toEqual([
    "world n1",
    "facts nodes=1 expansions=0 pending=0 expand=1/2 shrink=0/0",
    "facts nodes=1 expansions=0 pending=0 expand=1/3 shrink=0/0",
    "world n1 n2 n2 n2",
    "world n1 n2 n2 n2 n3 n3 n4",
    "facts nodes=4 expansions=2 pending=0 expand=1/2 shrink=1/1",
    "facts nodes=4 expansions=2 pending=0 expand=1/2 shrink=3/6",
    "facts nodes=4 expansions=2 pending=0 expand=1/2 shrink=1/2",
    "world n1 n2 n2 n2",
    "facts nodes=2 expansions=1 pending=0 expand=1/2 shrink=1/3",
    "world n1",
    "facts nodes=1 expansions=0 pending=0 expand=1/2 shrink=0/0",
  ]);
  expect(output).toContain("DMR Error: the shrink is dropped");
});

test("a program on part of its job's nodes grows into the rest first", async () => {
  const job = await cluster.wrap("--host n1 ./files expand nodes=2,expand", { nodes: 3 });
  expect(job).toMatchObject({ worlds: ["n1", "n1 n2", "n1 n2 n3 n4"], resizes: [4] });
});
