// What became of an instance's jobs, as one exit status.
import type { ControllerClient } from "../../protocol/controller-client.ts";
import { type JobView, shellStatus } from "../../protocol/job.ts";
import type { CommandContext } from "../command.ts";
import { printable } from "./columns.ts";

const MOST_LISTED = 100;

function statusOf({ exitCode, exitSignal }: JobView): number {
  return shellStatus({ code: exitCode ?? 0, signal: exitSignal ?? 0 }) || 1;
}

/** Waits for the queue to empty, says which jobs went wrong, and gives the first one's status. */
export async function awaitJobs(
  { stderr }: CommandContext,
  controller: ControllerClient,
  { since, strict }: { since: number; strict: boolean },
): Promise<number> {
  const { stuck } = await controller.call("awaitIdle", {});
  // Workflow tools end their workers by cancelling them, so that is a failure only on request.
  const states = [
    "FAILED",
    "TIMEOUT",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    ...(strict ? (["CANCELLED"] as const) : []),
  ] as const;
  const failed = await controller.call("listJobs", { states: [...states], endedSince: since, limit: MOST_LISTED });
  const say = (job: JobView, what: string): unknown =>
    stderr.write(`slurm4dmr: ${printable(`job ${job.id} (${job.name}) ${what}`)}\n`);
  for (const job of failed)
    say(job, `ended ${job.state} with status ${statusOf(job)}${job.message ? `: ${job.message}` : ""}`);
  for (const job of stuck) say(job, `can never start (${job.reason})`);
  const [first] = [...failed, ...stuck];
  return first ? statusOf(first) : 0;
}
