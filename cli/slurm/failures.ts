// The controller's refusals, in Slurm's words.
import { type ErrorCode, errorCatalogue, Failure } from "../../protocol/errors.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { Refusal, type RefusalStyle } from "../../protocol/options/refusal.ts";

/** Slurm's words for these would hide the cause. */
const OWN_WORDS: ErrorCode[] = [
  "INVALID_INPUT",
  "NOT_FOUND",
  "TOO_LARGE",
  "RESIZE_REFUSED",
  "STORAGE_FAILED",
  "UNREACHABLE",
  "INTERNAL",
];

/** Throws on anything but a refusal. */
export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  throw error;
}

export function slurmWords({ code, message }: Failure): string {
  return OWN_WORDS.includes(code) ? message : errorCatalogue[code].slurm;
}

/** Makes a handler for a failed call, which refuses with the lines that `phrase` makes of Slurm's words. */
export function refuseWith(
  phrase: (words: string, code: ErrorCode) => string | string[],
  style: RefusalStyle = "error",
): (error: unknown) => never {
  return (error) => {
    const failure = asFailure(error);
    const words = slurmWords(failure);
    throw new Refusal(phrase(words, failure.code), {
      style,
      hint: words === failure.message ? undefined : failure.message,
    });
  };
}

export function refuseSubmission(action: string, request: JobRequest): (error: unknown) => never {
  const causes: Partial<Record<ErrorCode, string>> = {
    PARTITION_UNKNOWN: `invalid partition specified: ${request.partition}`,
    TOO_MUCH_MEMORY: "Memory specification can not be satisfied",
    TOO_MANY_CPUS: "CPU count per node can not be satisfied",
  };
  return refuseWith((words, code) =>
    code === "GRES_INVALID" ? words : [causes[code] ?? [], `${action}: ${words}`].flat(),
  );
}
