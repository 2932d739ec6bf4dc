// scontrol's commands that act on a list of jobs.
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type { JobAction } from "../../protocol/client-api.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { activeStates, hasEnded, type JobRef } from "../../protocol/job.ts";
import { notSupported } from "../../protocol/options/option.ts";
import { asFailure, refuseWith, slurmWords } from "../slurm/failures.ts";
import { parseSelector, refOf, splitIdList } from "../slurm/job-ids.ts";
import type { Session } from "../slurm/session.ts";
import { type Action, complaint } from "./options.ts";

/** Slurm's words for a job that has ended, when it is to be held or changed. */
export const FINISHED = "Job has already finished";

async function refsOf(session: Session, word: string): Promise<JobRef[]> {
  const [, name] = /^(?:job)?name=(.*)$/is.exec(word) ?? [];
  const selector = parseSelector(word.replace(/^job(id)?=/i, ""));
  const named = name === undefined ? [] : await session.listJobs({ names: [name], states: [...activeStates] });
  const refs = selector ? [selector.ref] : named.map(refOf);
  if (refs.length === 0) throw new Failure("JOB_UNKNOWN", `no job ${word}`);
  return refs;
}

/** Goes on after a job that fails. */
export async function forEachJob(
  session: Session,
  words: string[],
  act: (ref: JobRef) => Promise<unknown>,
  { ended, summary }: { ended?: string; summary?: string } = {},
): Promise<number> {
  let lastWords: string | undefined;
  for (const word of words.flatMap((list) => (/name=/i.test(list) ? list : splitIdList(list)))) {
    try {
      for (const ref of await refsOf(session, word)) await act(ref);
    } catch (error) {
      const failure = asFailure(error);
      if (failure.code === "UNREACHABLE") throw failure;
      lastWords = (failure.code === "JOB_ENDED" && ended) || slurmWords(failure);
      session.note(`${lastWords} for job ${word}`);
    }
  }
  if (lastWords && summary) session.note(`${summary}: ${lastWords}`);
  return lastWords ? 1 : 0;
}

export function control(action: JobAction): Action {
  const wording = ["hold", "userHold", "release"].includes(action)
    ? { ended: FINISHED, summary: "slurm_suspend error" }
    : {};
  return (session, words) => {
    const stray = words.find((word) => /^(state=|incomplete$)/i.test(word));
    if (stray) throw notSupported(stray);
    return forEachJob(session, words, (ref) => session.call("controlJob", { ref, action }), wording);
  };
}

/** Puts the jobs, in the order given, ahead of all others that wait. */
export const top: Action = (session, words) =>
  forEachJob(session, words.flatMap(splitIdList).reverse(), async (ref) => {
    const waiting = await session.listJobs({ states: ["PENDING"] });
    const [job] = await session.listJobs({ refs: [ref] });
    if (job?.reason.startsWith("JobHeld")) throw complaint("Job is in held state, pending scheduler release");
    const priority = waiting.reduce((highest, other) => Math.max(highest, other.priority), 0) + 1;
    await session.call("updateJob", { ref, changes: { priority } });
  });

export const waitForJob: Action = (session, words) =>
  forEachJob(session, words, async ({ id }) => {
    if (hasEnded((await session.call("awaitStart", { id })).state))
      throw new Failure("JOB_ENDED", `job ${id} has ended`);
  });

export const write: Action = async (session, [what = "", job = "", file]) => {
  if (!"batch_script".startsWith(what.toLowerCase()))
    throw notSupported(`write ${what}`, "only batch_script can be written");
  const selector = parseSelector(job);
  const [found] = selector ? await session.call("listJobs", { refs: [selector.ref], limit: 1 }) : [];
  if (!found) throw complaint("job script retrieval failed: Invalid job id specified");
  const { script, scriptEncoding } = await session
    .call("jobScript", { id: found.id })
    .catch(refuseWith((words) => `job script retrieval failed: ${words}`, "bare"));
  if (script === undefined) throw complaint(`job script retrieval failed: job ${job} has no batch script`);
  const bytes = Buffer.from(script, scriptEncoding);
  if (file === "-") {
    session.context.stdout.write(bytes);
    return 0;
  }
  const name = file ?? `slurm-${job}.sh`;
  try {
    writeFileSync(resolve(session.context.cwd, name), bytes);
  } catch (error) {
    throw complaint(`failed to open file \`${name}\`: ${messageOf(error)}`);
  }
  if (!session.quiet) session.print(`batch script for job ${job} written to ${name}`);
  return 0;
};
