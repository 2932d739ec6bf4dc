// What the controller costs at scale. Its agents are stand-ins, which run nothing; every change still goes to disk.
import type { JobRequest } from "../protocol/job-request.ts";
import { CONTROLLER_ROLE, serveAsController, startTestbed, type Testbed } from "./scale/testbed.ts";

const [NODES, CPUS] = [1000, 4];
const SUBMISSIONS_AT_ONCE = 200;
const SAMPLES = 200;

const env = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`VARIABLE_${index}`, "x".repeat(40)]));
const trivial: JobRequest = { script: "#!/bin/sh\ntrue\n", cwd: "/tmp", env };

function report(what: string, figures: string): void {
  console.log(`${what.padEnd(52)} ${figures}`);
}

async function measureRate(bed: Testbed, what: string, jobs: number, work: () => Promise<unknown>): Promise<void> {
  const [cpuBefore, before] = [await bed.cpuSeconds(), performance.now()];
  await work();
  const rate = Math.round((1000 * jobs) / (performance.now() - before));
  const cpu = Math.round((((await bed.cpuSeconds()) - cpuBefore) * 1e6) / jobs);
  report(what, `${rate} jobs/s, ${cpu} µs of CPU a job, at most ${Math.round(bed.peakMemoryMb())} MB`);
}

async function measureLatency(what: string, sample: (index: number) => Promise<number>): Promise<void> {
  const times: number[] = [];
  for (let index = 0; index < SAMPLES; index++) times.push(await sample(index));
  const at = (fraction: number): string =>
    times.sort((a, b) => a - b)[Math.floor(fraction * SAMPLES)]?.toFixed(2) ?? "";
  report(what, `median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms`);
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const before = performance.now();
  await work();
  return performance.now() - before;
}

async function array(jobs: number): Promise<void> {
  const bed = await startTestbed(NODES, CPUS);
  await measureRate(bed, `array of ${jobs}, scheduled and recorded`, jobs, async () => {
    await bed.client.call("submit", { request: { ...trivial, array: `1-${jobs}` } });
    await bed.client.call("awaitIdle", {});
  });
  await bed.close();
}

async function separateJobs(jobs: number): Promise<void> {
  const bed = await startTestbed(NODES, CPUS);
  const { client } = bed;
  const blocked = bed.nextStart();
  await client.call("submit", { request: { ...trivial, name: "wait", nodes: NODES, exclusive: true } });
  const unblock = await blocked;

  await measureRate(bed, `${jobs} jobs, submitted one by one`, jobs, async () => {
    for (let done = 0; done < jobs; done += SUBMISSIONS_AT_ONCE) {
      await Promise.all(Array.from({ length: SUBMISSIONS_AT_ONCE }, () => client.call("submit", { request: trivial })));
    }
  });
  const status = (index: number): Promise<number> =>
    timed(() => client.call("listJobs", { refs: [{ id: 2 + Math.floor((index * jobs) / SAMPLES) }] }));
  await measureLatency("  a job's status, with them queued", status);
  await measureLatency("  a list by state, with them queued", () =>
    timed(() => client.call("listJobs", { states: ["SUSPENDED", "COMPLETING"] })),
  );
  await measureRate(bed, "  scheduled and recorded", jobs, () => {
    unblock();
    return client.call("awaitIdle", {});
  });
  await measureLatency("  a job's status, with them in history", status);
  await bed.close();
}

async function handOver(): Promise<void> {
  const bed = await startTestbed(1, 1);
  let started = bed.nextStart();
  await bed.client.call("submit", { request: { ...trivial, name: "wait", array: `0-${SAMPLES}` } });
  await measureLatency("a waiting job's start after a node frees", async () => {
    const end = await started;
    started = bed.nextStart();
    return timed(() => {
      end();
      return started;
    });
  });
  await bed.close();
}

async function main([role, dir = "", nodes]: string[]): Promise<void> {
  if (role === CONTROLLER_ROLE) return serveAsController(dir, Number(nodes));
  console.log(`The controller with ${NODES} stand-in agents of ${CPUS} CPUs`);
  for (const jobs of [10_000, 100_000]) await array(jobs);
  for (const jobs of [10_000, 100_000]) await separateJobs(jobs);
  await handOver();
}

void main(process.argv.slice(2));
