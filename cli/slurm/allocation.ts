// Asking for nodes, as sbatch, srun and salloc do.
import { hostname } from "node:os";
import { type ErrorCode, errorCatalogue } from "../../protocol/errors.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import { hasEnded, type JobView } from "../../protocol/job.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { formatTimestamp } from "../../protocol/timestamp.ts";
import { asFailure, refuseSubmission, refuseWith } from "./failures.ts";
import type { Session } from "./session.ts";

const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;

/** Adds what the submitter's own process gives, and with `verbose` prints the result. */
export function completeRequest(
  session: Session,
  asked: Partial<JobRequest>,
  verbose: boolean | undefined,
): JobRequest {
  const { cwd, env, umask } = session.context;
  const ownUmask = /^[0-7]{1,4}$/.test(env.SLURM_UMASK ?? "")
    ? Number.parseInt(env.SLURM_UMASK ?? "", 8) & 0o777
    : umask;
  const request = { cwd, submitDir: cwd, submitHost: hostname(), umask: ownUmask, ...asked };
  for (const [field, value] of verbose ? Object.entries(request) : []) {
    if (field !== "script" && field !== "env") session.inform(`${field.padEnd(20)}: ${JSON.stringify(value)}`);
  }
  return request;
}

export async function predictStart(session: Session, request: JobRequest): Promise<number> {
  const { id, startTime, cpus, nodes, partition } = await session
    .call("testSubmit", { request })
    .catch(refuseWith((words) => `allocation failure: ${words}`, "bare"));
  const place = `${cpus} processors on nodes ${foldHostlist(nodes)} in partition ${partition}`;
  session.inform(`Job ${id} to start at ${formatTimestamp(startTime)} using ${place}`);
  return 0;
}

function obstacle({ reason }: JobView): string | undefined {
  if (reason.startsWith("JobHeld")) return "Job is in held state, pending scheduler release";
  if (reason.startsWith("Partition")) return "Requested partition configuration not available now";
  return reason.startsWith("ReqNodeNotAvail") ? "Required node not available (down, drained or reserved)" : undefined;
}

export interface AllocationTerms {
  /** How the command's message for a refusal starts. */
  failure: string;
  immediateSeconds: number | undefined;
  /** The job outlasts the session. */
  detached?: boolean | undefined;
  onQueued?(job: JobView): void;
}

function notAtOnce({ context }: Session, code: ErrorCode): Refusal {
  const status = Number(context.env.SLURM_EXIT_IMMEDIATE) || 1;
  return new Refusal(`Unable to allocate resources: ${errorCatalogue[code].slurm}`, { status });
}

async function awaitGrant(session: Session, job: JobView, terms: AllocationTerms): Promise<JobView> {
  const { id } = job;
  let giveUp = (_: Refusal): void => {};
  const gaveUp = new Promise<Refusal>((resolve) => {
    giveUp = resolve;
  });
  const revoked = new Refusal(`${session.name}: Job allocation ${id} has been revoked`, { style: "bare" });
  const busy = notAtOnce(session, "NODES_BUSY");
  const stops = INTERRUPTS.map((signal) => session.context.onSignal(signal, () => giveUp(revoked)));
  const timer = terms.immediateSeconds ? setTimeout(giveUp, terms.immediateSeconds * 1000, busy) : undefined;
  try {
    // Only now, so that whoever reads that it waits can also interrupt it.
    const why = obstacle(job);
    if (why) session.inform(why);
    terms.onQueued?.(job);
    session.inform(`job ${id} queued and waiting for resources`);
    const outcome = await Promise.race([session.call("awaitStart", { id }), gaveUp]);
    if (!(outcome instanceof Refusal)) return outcome;
    await session.call("cancelJob", { ref: { id } });
    throw outcome;
  } finally {
    clearTimeout(timer);
    for (const stop of stops) stop();
  }
}

/** Gives a running job without a script, which lasts until it is released or the session closes. */
export async function allocate(session: Session, request: JobRequest, terms: AllocationTerms): Promise<JobView> {
  // To Slurm one second means at once.
  const immediate = terms.immediateSeconds !== undefined && terms.immediateSeconds <= 1;
  const submitted = await session.call("submit", { request, immediate, detached: terms.detached }).catch((error) => {
    const failure = asFailure(error);
    if (failure.code === "NODES_BUSY" || failure.code === "NOT_TOP_PRIORITY") throw notAtOnce(session, failure.code);
    return refuseSubmission(terms.failure, request)(failure);
  });
  if (submitted.state === "RUNNING") return submitted;
  const job = await awaitGrant(session, submitted, terms);
  if (hasEnded(job.state)) {
    session.inform("Job has been cancelled");
    throw new Refusal(`${terms.failure}: ${errorCatalogue.JOB_ENDED.slurm}`, { hint: job.message ?? undefined });
  }
  session.inform(`job ${job.id} has been allocated resources`);
  return job;
}
