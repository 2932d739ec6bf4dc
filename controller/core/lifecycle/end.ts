// How jobs end. A job that holds nodes keeps them, as COMPLETING, until its processes are known to be gone.
import type { ControllerApi, EndCause, JobRun } from "../../../protocol/agent-api.ts";
import type { ExitStatus } from "../../../protocol/job.ts";
import { unbook } from "../model/booking.ts";
import { type Cluster, post } from "../model/cluster.ts";
import { type Attempt, bookedShares, type Ending, type Job, type Outcome, type Run, readMeter } from "../model/job.ts";
import { setState } from "../model/registry.ts";
import { wakeDependents } from "../scheduling/dependents.ts";
import { effectiveLimit } from "./time.ts";

const SUCCESS: ExitStatus = { code: 0, signal: 0 };
const CANCELLED: Outcome = { state: "CANCELLED", reason: "None", exit: SUCCESS, usage: null, message: null };

export function verdictOn(exit: ExitStatus): Pick<Outcome, "state" | "reason" | "exit"> {
  if (exit.signal) return { state: "FAILED", reason: "JobLaunchFailure", exit };
  return exit.code
    ? { state: "FAILED", reason: "NonZeroExitCode", exit }
    : { state: "COMPLETED", reason: "None", exit };
}

function close(cluster: Cluster, job: Job, outcome: Outcome, attempt: Attempt | null): void {
  setState(cluster, job, { kind: "ended", time: cluster.now, outcome, attempt });
  const { state, exit } = outcome;
  post(cluster, job, { kind: "ended", state, exitCode: exit.code, exitSignal: exit.signal });
  wakeDependents(cluster, job);
}

export function endPending(cluster: Cluster, job: Job, detail: Partial<Outcome> = {}): void {
  const reason = (job.state.kind === "pending" && job.state.blocker) || "None";
  close(cluster, job, { ...CANCELLED, reason, ...detail }, null);
}

export function returnToQueue(cluster: Cluster, job: Job): void {
  job.restarts++;
  job.eligibleTime = null;
  job.beginTime = cluster.now + cluster.rules.requeueDelaySeconds * 1000;
  setState(cluster, job, { kind: "pending", blocker: null });
  post(cluster, job, { kind: "requeued" });
}

/** Asks the lead to end a job. If it is ending already, the first verdict stands. */
export function stopJob(cluster: Cluster, job: Job, cause: EndCause, verdict: Ending["verdict"]): void {
  const { state } = job;
  if (state.kind !== "running" && state.kind !== "suspended") return;
  setState(cluster, job, { kind: "completing", run: state.run, ending: { cause, verdict, uncleared: null } });
  cluster.outside.command(job, { kind: "end" });
}

function attemptFrom(cluster: Cluster, run: Run): Attempt {
  const { partition, startTime, shares } = run;
  const meter = { ...readMeter(run, cluster.now), paused: true };
  return { partition, startTime, shares, meter, limitSeconds: effectiveLimit(cluster, run) };
}

/** Nothing of the job is left on any node. */
export function finishRun(cluster: Cluster, job: Job, run: Run, report: Partial<Outcome>): void {
  unbook(cluster, bookedShares(run));
  const verdict = job.state.kind === "completing" ? job.state.ending.verdict : verdictOn(report.exit ?? SUCCESS);
  if (verdict) close(cluster, job, { ...CANCELLED, ...report, ...verdict }, attemptFrom(cluster, run));
  else returnToQueue(cluster, job);
  if (job.array?.throttle) for (const task of cluster.pendingTasks.get(job.array.jobId)) cluster.toReview.add(task);
}

/** The attempt that an agent speaks of, unless that is over. */
export function currentRun(cluster: Cluster, { jobId, restarts }: JobRun): { job: Job; run: Run } | null {
  const job = cluster.jobs.get(jobId);
  return job?.restarts === restarts && "run" in job.state ? { job, run: job.state.run } : null;
}

export function jobEnded(cluster: Cluster, report: Parameters<ControllerApi["jobEnded"]>[0]): void {
  const current = currentRun(cluster, report);
  if (!current) return;
  const { job, run } = current;
  const { exit, usage, message = null, outOfMemory } = report;
  if (outOfMemory) {
    const verdict = { state: "OUT_OF_MEMORY", reason: "OutOfMemory" } as const;
    if (job.state.kind === "completing" && job.state.ending.cause === "released") job.state.ending.verdict = verdict;
    else stopJob(cluster, job, "cancelled", verdict);
  }
  finishRun(cluster, job, run, { exit, usage, message });
}
