// The operations that answer when something has happened.
import type { ClientApi } from "../../protocol/client-api.ts";
import { type JobRef, type JobView, shellStatus } from "../../protocol/job.ts";
import type { ResultOf } from "../../protocol/link/link.ts";
import type { Job } from "../core/model/job.ts";
import { activeJobs, selectionOf, unknownJob } from "../core/model/registry.ts";
import { jobById, jobByRef } from "./queries.ts";
import { type Service, viewOf } from "./service.ts";

const MAX_LISTED = 100;

export async function awaitStart(service: Service, ref: JobRef, abort?: AbortSignal): Promise<JobView> {
  const { engine } = service;
  const selection = selectionOf(ref);
  const waits = (): boolean => activeJobs(engine.cluster, selection).next().value?.state.kind === "pending";
  await engine.until(`job ${ref.id}`, () => !waits(), abort);
  return jobByRef(service, ref);
}

function badness({ state }: Job): number {
  if (state.kind !== "ended") return 0;
  return 2 * shellStatus(state.outcome.exit) + Number(state.outcome.state !== "COMPLETED");
}

export async function awaitEnd(service: Service, ref: JobRef, abort?: AbortSignal): Promise<JobView> {
  const { engine } = service;
  const selection = selectionOf(ref);
  await engine.until(`job ${ref.id}`, () => activeJobs(engine.cluster, selection).next().done === true, abort);
  const ended = engine.store.endedJobs(selection);
  if (ended.length === 0) throw unknownJob(ref);
  return viewOf(
    service,
    ended.reduce((a, b) => (badness(b) > badness(a) ? b : a)),
  );
}

export function awaitNodes({ engine, agents }: Service): Promise<void> {
  return engine.until("committed", () => agents.links.size === engine.cluster.nodes.size);
}

/** A cancelled job has not failed: workflow tools end their workers that way. */
export function trackFailures({ engine, failedJobs }: Service): void {
  engine.signals.on("event", (event) => {
    const failed = event.kind === "ended" && event.state !== "COMPLETED" && event.state !== "CANCELLED";
    if (failed && failedJobs.length < MAX_LISTED) failedJobs.push(event.jobId);
    if (event.kind === "requeued" && failedJobs.includes(event.jobId))
      failedJobs.splice(failedJobs.indexOf(event.jobId), 1);
  });
}

export async function awaitIdle(service: Service): Promise<ResultOf<ClientApi["awaitIdle"]>> {
  const { cluster } = service.engine;
  const mayYetStart = (): boolean =>
    !cluster.closed && (cluster.queue.size > 0 || cluster.alarms.nextTime() < Infinity);
  await service.engine.until("committed", () => cluster.placed.size === 0 && !mayYetStart());
  return {
    failed: service.failedJobs.map((id) => viewOf(service, jobById(service, id))),
    stuck: [...cluster.jobs.values()].slice(0, MAX_LISTED).map((job) => viewOf(service, job)),
  };
}
