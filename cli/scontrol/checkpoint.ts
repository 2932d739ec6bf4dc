// scontrol checkpoint OPERATION JOB[.STEP] [MaxWait=SECONDS] [ImageDir=DIR] [StickToNodes]
import { resolve } from "node:path";
import type { CheckpointOperation, RestartOperation } from "../../protocol/checkpoint.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobId, StepId } from "../../protocol/job.ts";
import { formatTimestamp } from "../../protocol/timestamp.ts";
import { asFailure, slurmWords } from "../slurm/failures.ts";
import { parseSelector } from "../slurm/job-ids.ts";
import type { Session } from "../slurm/session.ts";
import { type Action, complaint, lookUp } from "./options.ts";

const OPERATIONS = {
  "a|ble": "able",
  "c|reate": "create",
  "d|isable": "disable",
  "en|able": "enable",
  "er|ror": "error",
  "r|estart": "restart",
  "v|acate": "vacate",
} as const;
type Operation = (typeof OPERATIONS)[keyof typeof OPERATIONS];

function requestFrom(
  operation: Operation,
  step: StepId | undefined,
  words: string[],
  cwd: string,
): CheckpointOperation | RestartOperation {
  const saves = operation === "create" || operation === "vacate";
  const given: { maxWaitSeconds?: number; imageDir?: string; stick?: boolean } = {};
  for (const word of words) {
    const [, seconds] = /^MaxWait=(\d{1,9})$/i.exec(word) ?? [];
    const [, dir] = /^ImageDir=(.+)$/is.exec(word) ?? [];
    if (seconds && saves) given.maxWaitSeconds = Number(seconds);
    else if (dir && (saves || operation === "restart")) given.imageDir = resolve(cwd, dir);
    else if (/^StickToNodes$/i.test(word) && operation === "restart") given.stick = true;
    else throw complaint(`Invalid input for checkpoint ${operation}: ${word}`);
  }
  return operation === "restart" ? { operation, ...given } : { operation, step, ...given };
}

async function findTarget(session: Session, word: string): Promise<{ id: JobId; step: StepId | undefined }> {
  const { ref, step } = parseSelector(word) ?? {};
  if (!ref || step === "extern") throw new Failure("JOB_UNKNOWN", `name a job as in 7, 7.0 or 7.batch, not "${word}"`);
  if (ref.tasks === undefined) return { id: ref.id, step };
  const [task, ...others] = await session.call("listJobs", { refs: [ref] });
  if (!task || others.length > 0) throw new Failure("JOB_UNKNOWN", `${word} must name one task of an array`);
  return { id: task.id, step };
}

export const checkpoint: Action = async (session, [name = "", job = "", ...words]) => {
  const operation = lookUp(OPERATIONS, name);
  if (!operation) throw complaint(`Invalid checkpoint operation: ${name}; use ${Object.values(OPERATIONS).join(", ")}`);
  try {
    const { id, step } = await findTarget(session, job);
    const request = requestFrom(operation, step, words, session.context.cwd);
    const { startTime, errorCode, errorMessage } = await session.call("checkpoint", { id, ...request });
    if (operation === "able") session.print(startTime ? `Began at ${formatTimestamp(startTime)}` : "Yes");
    if (operation === "error") session.print(`error(${errorCode}): ${errorMessage}`);
    return 0;
  } catch (error) {
    const failure = asFailure(error);
    if (operation === "able" && failure.code === "DISABLED") {
      session.print("No");
      return 0;
    }
    if (failure.code === "INVALID_INPUT") throw failure;
    throw complaint(`scontrol_checkpoint error: ${slurmWords(failure)} (${failure.message})`);
  }
};
