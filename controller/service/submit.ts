import type { ClientApi } from "../../protocol/client-api.ts";
import { sum } from "../../protocol/counts.ts";
import type { JobView } from "../../protocol/job.ts";
import type { ParamsOf, ResultOf } from "../../protocol/link/link.ts";
import { findJob } from "../core/model/registry.ts";
import { cancelJob, retract } from "../core/verbs/cancel.ts";
import { forecast, requireStart, submit } from "../core/verbs/submit.ts";
import { type Service, viewOf } from "./service.ts";

const HOLDER_GONE = "the command that asked for it is gone";

/** An allocation is cancelled when `clientGone` resolves, unless it is detached. */
export async function submitJob(
  service: Service,
  { request, immediate, key, detached }: ParamsOf<ClientApi["submit"]>,
  clientGone?: Promise<void>,
): Promise<JobView> {
  const { engine } = service;
  (await import("./validation.ts")).checkJobRequest(request);
  const { script, env, ...spec } = request;
  if (engine.storageFailure) throw engine.storageFailure;

  const earlier = key === undefined ? undefined : engine.store.idOfKey(key);
  const job = await engine.change((cluster) => {
    if (earlier !== undefined) return findJob(cluster, earlier);
    const job = submit(cluster, spec, script !== undefined);
    if (immediate) requireStart(cluster, job);
    engine.store.unsaved.submissions.set(job.id, { script, env, key });
    return job;
  });
  const failure = engine.storageFailure as Error | undefined;
  if (failure) {
    if (engine.store.unsaved.submissions.delete(job.id))
      engine.apply((cluster) => retract(cluster, job.id, failure.message));
    throw failure;
  }
  if (!job.batch && clientGone) service.holders.set(job, clientGone);
  if (!job.batch && !detached) {
    void clientGone?.then(() => {
      if (service.holders.get(job) === clientGone) engine.apply((cluster) => cancelJob(cluster, job, HOLDER_GONE));
    });
  }
  return viewOf(service, job);
}

/** After a restart: cancels the waiting allocations whose commands have not come back. */
export function cancelUnclaimed({ engine, holders }: Service): void {
  for (const job of [...engine.cluster.jobs.values()]) {
    const unclaimed = !job.batch && job.state.kind === "pending" && !holders.has(job);
    if (unclaimed) engine.apply((cluster) => cancelJob(cluster, job, HOLDER_GONE));
  }
}

export async function testSubmit(
  { engine }: Service,
  { request }: ParamsOf<ClientApi["testSubmit"]>,
): Promise<ResultOf<ClientApi["testSubmit"]>> {
  (await import("./validation.ts")).checkJobRequest(request);
  const { slots, ...start } = engine.apply((cluster) => forecast(cluster, request, request.script !== undefined));
  return { ...start, cpus: sum(slots.map((slot) => slot.cpus)), nodes: slots.map((slot) => slot.node.name) };
}
