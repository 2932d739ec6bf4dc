import { Failure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";
import { returnToQueue, stopJob } from "../lifecycle/end.ts";
import { startAfresh } from "../lifecycle/resumption.ts";
import type { Cluster } from "../model/cluster.ts";
import { activeJobs, selectionOf, unknownJob } from "../model/registry.ts";
import { setHold } from "./hold.ts";

/** Runs a batch job again from its start, whether it is running or has ended. */
export function requeue(cluster: Cluster, ref: JobRef, held: boolean): void {
  const selection = selectionOf(ref);
  const all = [...activeJobs(cluster, selection), ...cluster.outside.endedJobs(selection)];
  const jobs = all.filter((job) => job.state.kind !== "pending");
  if (all.length === 0) throw unknownJob(ref);
  if (jobs.length === 0) throw new Failure("JOB_PENDING", `job ${ref.id} is still in the queue`);
  if (jobs.some((job) => !job.batch)) throw new Failure("DISABLED", "only a batch job can be requeued");
  if (jobs.some((job) => !(job.request.requeue ?? cluster.rules.requeue))) {
    throw new Failure("DISABLED", `job ${ref.id} may not be requeued; submit it with --requeue`);
  }
  for (const job of jobs) {
    startAfresh(job);
    if (job.state.kind === "ended") returnToQueue(cluster, job);
    else if (job.state.kind === "completing") job.state.ending.verdict = null;
    else stopJob(cluster, job, "requeued", null);
    cluster.outside.saveJob(job);
    if (held) setHold(cluster, job, "JobHeldUser");
  }
}
