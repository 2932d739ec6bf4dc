// The simulator and the export, against a real instance.
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseSwf } from "../../controller/simulator/swf.ts";
import { startCluster } from "../support/cluster.ts";
import { run } from "./support.ts";

/** Nodes and time limit. The fourth and the sixth can be backfilled, and the third cannot. */
const WORKLOAD = [
  [3, 600],
  [4, 600],
  [1, 3600],
  [1, 120],
  [2, 600],
  [1, 120],
];

let cluster;
let live;

beforeAll(async () => {
  cluster = await startCluster({ nodes: 4, cpus: 1 });
  await cluster.shell("mkfifo gate{1..6}");
  const jobs = [];
  for (const [nodes, timeLimitSeconds] of WORKLOAD) {
    jobs.push(
      await cluster.submit('read -r _ <"gate$SLURM_JOB_ID"; ((SLURM_JOB_ID != 5))', { nodes, timeLimitSeconds }),
    );
  }
  for (const id of [4, 6, 1, 2, 5, 3]) {
    await cluster.shell(`echo >gate${id}`);
    await jobs[id - 1].ended();
  }
  live = await Promise.all(jobs.map((job) => job.ended()));
});
afterAll(() => cluster?.stop());

test("given the run times of a live run, the simulator starts each job after the same event, on the same nodes", async () => {
  const startsOf = (events) =>
    events
      .map((start, index) => ({ start, cause: events.slice(0, index).findLast(({ kind }) => kind !== "started") }))
      .filter(({ start }) => start.kind === "started");
  const describe = ({ start, cause }) => `${start.jobId} on ${start.nodes} after ${cause.jobId} ${cause.kind}`;
  const liveStarts = startsOf(await cluster.controller.call("listEvents", { after: 0, limit: 100 }));
  // The moment that the controller takes over a start counts as run time, so that the two clocks stay together.
  const trace = live.map(({ id, submitTime, endTime }) => {
    const { cause } = liveStarts.find(({ start }) => start.jobId === id);
    return [(submitTime - live[0].submitTime) / 1000, (endTime - cause.time) / 1000, ...WORKLOAD[id - 1]];
  });
  expect(liveStarts.map(describe)).toEqual([
    "1 on n1,n2,n3 after 1 submitted",
    "4 on n4 after 4 submitted",
    "6 on n4 after 4 ended",
    "2 on n1,n2,n3,n4 after 1 ended",
    "3 on n1 after 2 ended",
    "5 on n2,n3 after 2 ended",
  ]);
  expect(startsOf(run(trace, { nodes: 4 }).events).map(describe)).toEqual(liveStarts.map(describe));
});

test("the export is a trace of the ended jobs, and the same once the instance has stopped", async () => {
  const cancelled = await cluster.submit("true", { hold: true });
  await cluster.shell(`scancel ${cancelled.id}`);
  await cluster.submit("true", { hold: true });

  const text = await cluster.shell("slurm4dmr export");
  expect(text).toContain("; MaxJobs: 7\n");
  expect(text).toContain("; MaxProcs: 4\n");
  expect(parseSwf(text, "export")).toMatchObject([
    ...live.map((job, index) => ({
      number: index + 1,
      executable: job.id,
      waitTime: Math.round((job.startTime - job.eligibleTime) / 1000),
      runTime: Math.max(1, Math.round(job.elapsedSeconds)),
      allocatedProcessors: WORKLOAD[index][0],
      requestedTime: WORKLOAD[index][1],
      status: job.id === 5 ? 0 : 1,
    })),
    { executable: cancelled.id, waitTime: -1, runTime: -1, requestedProcessors: 1, status: 5 },
  ]);

  const precise = parseSwf(await cluster.shell("slurm4dmr export --precise"), "export");
  expect(precise.slice(0, 6).map(({ runTime }) => runTime)).toEqual(live.map((job) => job.elapsedSeconds));

  await cluster.shell("slurm4dmr stop");
  const contents = () => readdirSync(cluster.dir).map((name) => [name, readFileSync(join(cluster.dir, name), "hex")]);
  chmodSync(join(cluster.dir, "state.db"), 0o400);
  const before = contents();
  const result = await cluster.shell("slurm4dmr export -o run.swf >&2 && slurm4dmr simulate run.swf --nodes 4 --json");
  expect(cluster.read("run.swf")).toBe(text);
  expect(JSON.parse(result)).toMatchObject({ jobs: 6, dropped: { "no run time": 1 } });
  expect(contents()).toEqual(before);
});

test.each([
  ["true", "no instance has run there"],
  ["yes damaged | head -c 9000 >other/state.db", "other/state.db cannot be used"],
])("a directory without a history is named (%s)", async (prepare, message) => {
  const { status, stderr } = await cluster.run(`mkdir -p other; ${prepare}; slurm4dmr report --dir other`);
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
});
