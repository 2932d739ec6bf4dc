import type { JobRef } from "../../../protocol/job.ts";
import { type Cluster, post } from "../model/cluster.ts";
import type { Job } from "../model/job.ts";
import { targetJobs } from "../model/registry.ts";

/** Null releases. As in Slurm, a hold on a running job takes effect if the job is requeued. */
export function setHold(cluster: Cluster, job: Job, hold: Job["hold"]): void {
  if (job.hold === hold) return;
  job.hold = hold;
  cluster.toReview.add(job);
  post(cluster, job, { kind: hold ? "held" : "released" });
}

export function hold(cluster: Cluster, ref: JobRef, kind: Job["hold"]): void {
  for (const job of targetJobs(cluster, ref)) setHold(cluster, job, kind);
}
