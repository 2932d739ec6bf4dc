// A suspended job's clock stands still, and other jobs may use its CPUs.
import { Failure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";
import { watchTime } from "../lifecycle/time.ts";
import { rebook } from "../model/booking.ts";
import { type Cluster, nodeNamed, post } from "../model/cluster.ts";
import { type Job, type Run, runOf } from "../model/job.ts";
import { setState, targetJobs } from "../model/registry.ts";

function jobsThatAre(cluster: Cluster, ref: JobRef, kind: "running" | "suspended"): Job[] {
  const all = targetJobs(cluster, ref);
  const jobs = all.filter((job) => job.state.kind === kind);
  if (jobs.length > 0) return jobs;
  const code = all.every((job) => job.state.kind === "pending") ? "JOB_PENDING" : "DISABLED";
  throw new Failure(kind === "suspended" ? "JOB_NOT_SUSPENDED" : code, `job ${ref.id} is not ${kind}`);
}

function setPaused(cluster: Cluster, job: Job, run: Run, paused: boolean): void {
  rebook(cluster, run, () => {
    run.meter.paused = paused;
  });
  setState(cluster, job, { kind: paused ? "suspended" : "running", run });
  watchTime(cluster, job, run);
  post(cluster, job, { kind: paused ? "suspended" : "resumed" });
  cluster.outside.command(job, { kind: "suspend" });
}

export function suspend(cluster: Cluster, ref: JobRef): void {
  for (const job of jobsThatAre(cluster, ref, "running")) setPaused(cluster, job, runOf(job) as Run, true);
}

export function resume(cluster: Cluster, ref: JobRef): void {
  for (const job of jobsThatAre(cluster, ref, "suspended")) {
    const run = runOf(job) as Run;
    const taken = run.shares.find(({ node, cpus }) => cpus.some((cpu) => nodeNamed(cluster, node).busyCpus.has(cpu)));
    if (taken) {
      const why = `another job now has CPUs of job ${job.id} on ${taken.node}; suspend that job, or wait for its end`;
      throw new Failure("NODES_BUSY", why);
    }
    setPaused(cluster, job, run, false);
  }
}
