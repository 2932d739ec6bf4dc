// Decides whether a pending job competes for nodes, and if not, what it waits for.
import { endPending } from "../lifecycle/end.ts";
import type { Cluster } from "../model/cluster.ts";
import type { Blocker, Job } from "../model/job.ts";
import { unqueue } from "../model/registry.ts";
import { needOf } from "./demand.ts";
import { reviewDependency } from "./dependents.ts";

export function isThrottled(cluster: Cluster, { array }: Job): boolean {
  return array?.throttle ? cluster.placedTasks.get(array.jobId).size >= array.throttle : false;
}

function ownBlocker(cluster: Cluster, job: Job): Blocker | null {
  const next = job.dependency ? reviewDependency(cluster, job, job.dependency) : Infinity;
  if (next === "never") return "DependencyNeverSatisfied";
  if (job.hold) return job.hold;
  if (job.dependency) {
    cluster.alarms.set(job, next);
    return "Dependency";
  }
  if (job.beginTime === null || job.beginTime <= cluster.now) return null;
  cluster.alarms.set(job, job.beginTime);
  return "BeginTime";
}

export function review(cluster: Cluster, job: Job): void {
  if (job.state.kind !== "pending") return;
  unqueue(cluster, job);
  const own = ownBlocker(cluster, job);
  if (own === "DependencyNeverSatisfied" && job.request.killOnInvalidDependency) {
    endPending(cluster, job, { reason: own });
    return;
  }
  job.eligibleTime = own ? null : (job.eligibleTime ?? cluster.now);
  const need = needOf(cluster, job.request);
  const blocker = own ?? (isThrottled(cluster, job) ? "JobArrayTaskLimit" : need.obstacle);
  if (blocker !== job.state.blocker) cluster.outside.saveJob(job);
  job.state = { kind: "pending", blocker };
  if (blocker === "Resources") cluster.outgrowing.add(job);
  if (blocker) return;
  cluster.queue.add(job, need);
  cluster.passDue = true;
}
