// Prometheus's view. Nothing is counted between scrapes: each one reads the events that are new, so the counters
// cover the instance's whole life and survive a restart.
import { setImmediate } from "node:timers/promises";
import { Counter, exponentialBuckets, Gauge, Histogram, Registry } from "prom-client";
import { sum } from "../../protocol/counts.ts";
import { activeStates, endStates, type JobEvent, type JobId } from "../../protocol/job.ts";
import { sizeOf } from "../core/model/index-set.ts";
import { stateName } from "../core/model/job.ts";
import { nodeViews } from "../core/views.ts";
import type { Service } from "../service/service.ts";

const EVENTS_AT_ONCE = 2000;
const MEGABYTE = 2 ** 20;
const nodeStates = ["IDLE", "MIXED", "ALLOCATED", "DOWN"] as const;

export interface Metrics {
  contentType: string;
  scrape(): Promise<string>;
}

export function createMetrics({ engine, controller }: Service): Metrics {
  const registry = new Registry();
  const named = (name: string, help: string, ...labelNames: string[]) => ({
    name: `slurm4dmr_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const timing = (name: string, help: string, shortest: number): Histogram =>
    new Histogram({ ...named(name, help), buckets: exponentialBuckets(shortest, 4, 12) });

  const jobs = new Gauge(named("jobs", "Jobs that have not ended; each task of an array counts", "state"));
  const nodes = new Gauge(named("nodes", "Nodes", "state"));
  const resources = [
    { field: "cpus", unit: 1, gauge: new Gauge(named("cpus", "CPUs of the nodes that are up", "use")) },
    { field: "gpus", unit: 1, gauge: new Gauge(named("gpus", "GPUs of the nodes that are up", "use")) },
    {
      field: "memoryMb",
      unit: MEGABYTE,
      gauge: new Gauge(named("memory_bytes", "Memory of the nodes that are up", "use")),
    },
  ] as const;
  const submitted = new Counter(named("jobs_submitted_total", "Jobs submitted"));
  const ended = new Counter(named("jobs_ended_total", "Jobs that have ended", "state"));
  const resizes = new Counter(named("resizes_total", "Resizes", "outcome"));
  const waits = timing("job_wait_seconds", "Time from a job's submission to its start", 1 / 64);
  const costs = timing("resize_seconds", "Time from a resize's offer to its commit", 1 / 1024);
  const memory = new Gauge(named("controller_resident_memory_bytes", "The controller's resident memory"));
  new Gauge(named("controller_start_time_seconds", "When the controller started")).set(controller.startTime / 1000);
  for (const state of endStates) ended.inc({ state }, 0);
  for (const outcome of ["grew", "shrank", "failed"]) resizes.inc({ outcome }, 0);

  const waitingSince = new Map<JobId, number>();
  function count(event: JobEvent): void {
    const { jobId, time, kind } = event;
    if (kind === "submitted") submitted.inc();
    if (kind === "submitted" || kind === "requeued") waitingSince.set(jobId, time);
    if (kind === "started") waits.observe((time - (waitingSince.get(jobId) ?? time)) / 1000);
    if (kind === "started" || kind === "ended") waitingSince.delete(jobId);
    if (kind === "ended") ended.inc({ state: event.state });
    if (kind === "resizeFailed") resizes.inc({ outcome: "failed" });
    if (kind === "grew" || kind === "shrank") {
      resizes.inc({ outcome: kind });
      costs.observe(event.seconds);
    }
  }

  function readGauges(): void {
    const counts = new Map<string, number>(activeStates.map((state) => [state, 0]));
    for (const job of engine.cluster.jobs.values()) {
      counts.set(stateName(job), (counts.get(stateName(job)) ?? 0) + (job.array ? sizeOf(job.array.tasks) : 1));
    }
    for (const [state, total] of counts) jobs.set({ state }, total);
    const views = nodeViews(engine.cluster);
    for (const state of nodeStates) nodes.set({ state }, views.filter((node) => node.state === state).length);
    const up = views.filter((node) => node.state !== "DOWN");
    for (const { field, unit, gauge } of resources) {
      gauge.set({ use: "allocated" }, unit * sum(up.map((node) => node.allocated[field])));
      gauge.set({ use: "free" }, unit * sum(up.map((node) => node[field] - node.allocated[field])));
    }
    memory.set(process.memoryUsage.rss());
  }

  let counted = 0;
  return {
    contentType: registry.contentType,
    async scrape() {
      for (const goal = engine.store.sequence; counted < goal; await setImmediate()) {
        const events = engine.store.eventsAfter(counted, EVENTS_AT_ONCE);
        counted += events.length;
        events.forEach(count);
      }
      readGauges();
      return registry.metrics();
    },
  };
}
