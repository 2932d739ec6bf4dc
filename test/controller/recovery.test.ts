import { afterAll, beforeAll, expect, test } from "vitest";
import { connectController, readInstance } from "../../protocol/instance.ts";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import { startCluster } from "../support/cluster.ts";
import { isRunning } from "../support/processes.ts";

let cluster;
let link;
beforeAll(async () => {
  cluster = await startCluster({ cpus: 1, conf: "SlurmdTimeout=4" });
  await reconnect();
});
afterAll(async () => {
  link.close();
  await cluster.stop();
});

async function reconnect() {
  link = await connectController(readInstance(cluster.dir));
  await link.call("awaitNodes", {});
}

const controllerPid = () => readInstance(cluster.dir).endpoint.pid;
const request = (lines, fields = {}) => ({ script: `#!/bin/bash\n${lines}\n`, cwd: cluster.cwd, ...fields });
const submit = async (lines, fields) => (await link.call("submit", { request: request(lines, fields) })).id;
const awaitEnd = (id) => link.call("awaitEnd", { id });

/** A job that runs until `finish` is called. */
async function startGated(name, fields = {}) {
  await cluster.shell(`mkfifo ${name}.up ${name}.go`);
  const id = await submit(`echo $$ >${name}.up; echo ran >>${name}.runs; exit $(cat ${name}.go)`, fields);
  const pid = Number(await cluster.shell(`cat ${name}.up`));
  const identity = identify(pid);
  const finish = (status) => cluster.shell(`echo ${status} >${name}.go`).then(() => awaitExit(identity));
  return { id, pid, finish };
}

/** `meanwhile` happens while the controller can take no notice. */
async function crash(meanwhile = async () => {}) {
  const pid = controllerPid();
  process.kill(pid, "SIGSTOP");
  await meanwhile();
  process.kill(pid, "SIGKILL");
  await link.closed;
  await cluster.shell("slurm4dmr start");
  await reconnect();
}

test("jobs and the queue outlast a crash, and one that ended meanwhile keeps its status", async () => {
  const since = Date.now() - 1000;
  const [ends, runs] = [await startGated("ends"), await startGated("runs")];
  const waits = await submit("echo ran >>waits.runs", { nodes: 4, dependency: `afternotok:${ends.id}` });
  await crash(() => ends.finish(7));

  expect(await awaitEnd(ends.id)).toMatchObject({ state: "FAILED", exitCode: 7 });
  await runs.finish(0);
  expect((await awaitEnd(waits)).state).toBe("COMPLETED");
  expect(["ends", "runs", "waits"].map((name) => cluster.read(`${name}.runs`))).toEqual(["ran\n", "ran\n", "ran\n"]);
  await crash();
  expect((await link.call("awaitIdle", { since })).failed.map(({ id }) => id)).toEqual([ends.id]);
});

test("a resize in flight can be committed after a crash", async () => {
  const job = await startGated("grows");
  const proposal = { jobId: job.id, restarts: 0, wish: { policy: "size", nodes: 3 } };
  const offer = await link.call("proposeResize", proposal);
  await crash();
  expect(await link.call("proposeResize", proposal)).toEqual(offer);
  await link.call("commitResize", proposal);
  await job.finish(0);
  expect(await awaitEnd(job.id)).toMatchObject({ state: "COMPLETED", nodes: ["n1", "n2", "n3"] });
});

test("a waiting allocation is kept for the command that comes back for it, and for no other", async () => {
  const allocate = (key) => link.call("submit", { request: { cwd: "/", hold: true }, key });
  const [claimed, abandoned] = [await allocate("claimed"), await allocate("abandoned")];
  await crash();
  expect((await allocate("claimed")).id).toBe(claimed.id);
  expect((await awaitEnd(abandoned.id)).state).toBe("CANCELLED");
  expect(await link.call("listJobs", { states: ["PENDING"] })).toMatchObject([{ id: claimed.id }]);
  link.close();
  await reconnect();
  expect((await awaitEnd(claimed.id)).state).toBe("CANCELLED");
});

test("while the database takes no writes, submissions are refused and running jobs go on", async () => {
  const limitFiles = (size) => cluster.shell(`prlimit --pid ${controllerPid()} --fsize=${size}:`);
  const job = await startGated("full", { nodes: 3 });
  const queued = await submit("echo ran >>queued.runs", { nodes: 4 });
  await limitFiles(1);
  for (const _ of ["first", "second"]) {
    await expect(submit("touch refused", { nice: -1 })).rejects.toThrow(/cannot write its database .* free some space/);
  }
  await job.finish(0);
  expect((await awaitEnd(job.id)).state).toBe("COMPLETED");

  await limitFiles("unlimited");
  expect((await awaitEnd(queued)).state).toBe("COMPLETED");
  expect((await awaitEnd(await submit("test ! -e refused"))).state).toBe("COMPLETED");
  expect(cluster.read("queued.runs")).toBe("ran\n");
});

test.each([
  ["the job's first node", "n1"],
  ["another of its nodes", "n2"],
])("a frozen agent on %s fails the job, and rejoins when it wakes", async (_, name) => {
  const job = await startGated(`frozen-${name}`, { nodes: 2 });
  const { pid } = (await link.call("listNodes", {})).find((node) => node.name === name);
  process.kill(pid, "SIGSTOP");
  try {
    expect(await awaitEnd(job.id)).toMatchObject({ state: "NODE_FAIL", message: `node ${name} went down` });
  } finally {
    process.kill(pid, "SIGCONT");
  }
  expect((await awaitEnd(await submit("srun true", { nodes: 4 }))).state).toBe("COMPLETED");
  expect(isRunning(job.pid)).toBe(false);
});

test("a stop ends the running jobs, and the next start goes on with the queue", async () => {
  const running = await startGated("stopped", { nodes: 4 });
  const queued = await submit("true");
  await cluster.shell("slurm4dmr stop; slurm4dmr start --local 2 --cpus 1");
  await reconnect();
  expect(await awaitEnd(running.id)).toMatchObject({ state: "CANCELLED", message: "the instance was stopped" });
  expect((await awaitEnd(queued)).state).toBe("COMPLETED");
  expect(await submit("true")).toBe(queued + 1);
});
