import { Failure } from "../errors.ts";

/** What starts each line: "sbatch: error: ", "sbatch: fatal: ", "sbatch: " on the first alone, or nothing. */
export type RefusalStyle = "error" | "fatal" | "usage" | "bare";

/** Bad input, with the wording and the exit status that Slurm's commands give it. */
export class Refusal extends Failure {
  readonly lines: string[];
  readonly status: number;
  readonly style: RefusalStyle;
  /** The remedy, where Slurm's words lack one. */
  readonly hint: string | undefined;

  constructor(lines: string | string[], how: { status?: number; style?: RefusalStyle; hint?: string } = {}) {
    const all = [lines].flat();
    super("INVALID_INPUT", all.join(" ") + (how.hint ? ` (${how.hint})` : ""));
    this.lines = all;
    this.status = how.status ?? 1;
    this.style = how.style ?? "error";
    this.hint = how.hint;
  }
}

/** The status of sbatch, srun and salloc for most bad options. */
export const BAD_OPTION_STATUS = 255;
