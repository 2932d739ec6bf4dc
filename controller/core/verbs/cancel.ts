import type { ExitStatus, JobId, JobRef } from "../../../protocol/job.ts";
import { endPending, finishRun, stopJob, verdictOn } from "../lifecycle/end.ts";
import { type Cluster, post } from "../model/cluster.ts";
import type { Job } from "../model/job.ts";
import { activeJobs, findJob, targetJobs } from "../model/registry.ts";

export function cancelJob(cluster: Cluster, job: Job, message?: string): void {
  const { state } = job;
  const verdict = { state: "CANCELLED" as const, ...(message && { message }) };
  if (state.kind === "ended" || (state.kind === "completing" && state.ending.verdict)) return;
  post(cluster, job, { kind: "cancelRequested" });
  if (state.kind === "pending") endPending(cluster, job, verdict);
  else if (state.kind === "completing") state.ending.verdict = verdict;
  else stopJob(cluster, job, "cancelled", verdict);
}

export function cancel(cluster: Cluster, ref: JobRef): void {
  for (const job of targetJobs(cluster, ref)) cancelJob(cluster, job);
}

/** Ends an allocation with the status of the command that used it. */
export function releaseAllocation(cluster: Cluster, id: JobId, exit: ExitStatus): void {
  const job = findJob(cluster, id);
  if (job.state.kind === "pending") cancelJob(cluster, job);
  else stopJob(cluster, job, "released", verdictOn(exit));
}

/** Ends the running jobs and starts no more. Those that wait are kept for the next start. */
export function closeCluster(cluster: Cluster): void {
  cluster.closed = true;
  for (const job of [...cluster.jobs.values()]) {
    if (job.state.kind !== "pending" || !job.batch) cancelJob(cluster, job, "the instance was stopped");
  }
}

/** Undoes a submission that could not be saved. No agent has heard of it. */
export function retract(cluster: Cluster, id: JobId, why: string): void {
  for (const job of [...activeJobs(cluster, { id, tasks: null })]) {
    cancelJob(cluster, job, why);
    if ("run" in job.state) finishRun(cluster, job, job.state.run, {});
  }
}
