// The core's clock, and what falls due: begin times, warning signals and time limits.
import type { Cluster } from "../model/cluster.ts";
import { type Attempt, type Job, limitTime, type Run } from "../model/job.ts";
import { stopJob } from "./end.ts";

/** No job outlasts the instance. */
export function deadlineOf(cluster: Cluster, attempt: Attempt): number {
  return Math.min(limitTime(attempt), cluster.endTime);
}

/** The job's own limit, cut to what the instance has left. */
export function effectiveLimit(cluster: Cluster, attempt: Attempt): number | null {
  const { meter, limitSeconds } = attempt;
  const deadline = deadlineOf(cluster, attempt);
  return meter.paused || deadline === Infinity
    ? limitSeconds
    : Math.floor((deadline - meter.at + meter.elapsed) / 1000);
}

function warningTime(cluster: Cluster, { request: { warning } }: Job, run: Run): number {
  return warning && !run.warned && !run.meter.paused ? deadlineOf(cluster, run) - warning.seconds * 1000 : Infinity;
}

/** A warning that is due from the start waits this long, so that the script can set its trap. */
const EARLIEST_WARNING_MS = 5000;

export function watchTime(cluster: Cluster, job: Job, run: Run): void {
  const warning = Math.max(warningTime(cluster, job, run), run.startTime + EARLIEST_WARNING_MS);
  cluster.alarms.set(job, Math.min(deadlineOf(cluster, run), warning));
}

function ring(cluster: Cluster, job: Job, run: Run): void {
  const { warning } = job.request;
  if (warning && cluster.now < deadlineOf(cluster, run)) {
    run.warned = true;
    cluster.outside.saveJob(job);
    cluster.outside.command(job, {
      kind: "signal",
      signal: warning.signal,
      target: warning.batchOnly ? "batch" : "steps",
    });
    watchTime(cluster, job, run);
  } else {
    const message = cluster.now < limitTime(run) ? "the instance's allocation ended" : null;
    stopJob(cluster, job, "timeout", { state: "TIMEOUT", reason: "TimeLimit", message });
  }
}

/** Call it before every verb, and at `cluster.alarms.nextTime()`. */
export function advance(cluster: Cluster, now: number): void {
  cluster.now = Math.max(cluster.now, now);
  if (cluster.now >= cluster.endTime) cluster.closed = true;
  for (let job = cluster.alarms.takeDue(cluster.now); job; job = cluster.alarms.takeDue(cluster.now)) {
    if ("run" in job.state) ring(cluster, job, job.state.run);
    else cluster.toReview.add(job);
  }
}
