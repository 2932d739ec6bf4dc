import { book } from "../model/booking.ts";
import { type Cluster, post } from "../model/cluster.ts";
import { lowest, single } from "../model/index-set.ts";
import { holdings, type Run } from "../model/job.ts";
import { shareOf } from "../model/node.ts";
import { setState, splitTasks } from "../model/registry.ts";
import type { Start } from "../scheduling/backfill.ts";
import { wakeDependents } from "../scheduling/dependents.ts";
import { isThrottled } from "../scheduling/review.ts";
import { watchTime } from "./time.ts";

/** Starts a job, or the first task of an array. */
export function startJob(cluster: Cluster, { job: entry, demand, slots }: Start): void {
  const job = entry.array ? splitTasks(cluster, entry, entry.array, single(lowest(entry.array.tasks))) : entry;
  const run: Run = {
    partition: demand.partition,
    startTime: cluster.now,
    limitSeconds: demand.limitSeconds,
    shares: slots.map((slot) => shareOf(slot.node, slot, slot.tasks)),
    meter: { at: cluster.now, paused: false, elapsed: 0, nodeTime: 0, cpuTime: 0 },
    leaving: [],
    warned: false,
    malleable: null,
    resize: null,
    committed: false,
  };
  book(cluster, run.shares);
  setState(cluster, job, { kind: "running", run });
  watchTime(cluster, job, run);
  post(cluster, job, { kind: "started", ...holdings(run.shares) });
  cluster.outside.command(job, { kind: "start" });
  wakeDependents(cluster, job);
  if (job.array && isThrottled(cluster, job)) {
    for (const sibling of cluster.pendingTasks.get(job.array.jobId)) cluster.toReview.add(sibling);
  }
}
