// The operations that answer when something has happened.
import type { ClientApi } from "../../protocol/client-api.ts";
import { type JobRef, type JobView, shellStatus } from "../../protocol/job.ts";
import type { ResultOf } from "../../protocol/link/link.ts";
import type { Job } from "../core/model/job.ts";
import type { Node } from "../core/model/node.ts";
import { activeJobs, selectionOf, unknownJob } from "../core/model/registry.ts";
import { jobByRef } from "./queries.ts";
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

/** The nodes that an elastic instance took on later are not waited for. */
export function awaitNodes({ engine }: Service): Promise<void> {
  const isMissing = (node: Node): boolean => node.agent !== "connected" && node.outerJob === null;
  return engine.until("committed", () => ![...engine.cluster.nodes.values()].some(isMissing));
}

export async function awaitIdle(service: Service, since: number): Promise<ResultOf<ClientApi["awaitIdle"]>> {
  const { cluster, store } = service.engine;
  const mayYetStart = (): boolean =>
    cluster.queue.size + cluster.outgrowing.size > 0 || cluster.alarms.nextTime() < Infinity;
  await service.engine.until("committed", () => cluster.placed.size === 0 && (cluster.closed || !mayYetStart()));
  return {
    failed: store.failedJobs(since, MAX_LISTED).map((job) => viewOf(service, job)),
    stuck: [...cluster.jobs.values()].slice(0, MAX_LISTED).map((job) => viewOf(service, job)),
  };
}
