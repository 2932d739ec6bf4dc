import type { Syntax } from "./getopt.ts";
import { helpOptions, jobOptions, openMode, propagate, waitAllNodes } from "./job-options.ts";
import { flag, type OptionValues, oneOf, option, textOption, unsupported } from "./option.ts";
import { BAD_OPTION_STATUS } from "./refusal.ts";
import { timeLimit } from "./values.ts";

const options = {
  wrap: textOption("<command>", "Run this command with sh, in place of a script"),
  parsable: flag("", "Print only the job id"),
  wait: flag("-W *_WAIT", "Wait for the job to end, and exit with its status"),
  "test-only": flag("", "Say when the job would start, and submit nothing"),
  array: textOption("-a <indices> *_ARRAY_INX", "A job array, as in 0-15:4%2"),
  output: textOption("-o <pattern> *_OUTPUT", "File for standard output"),
  error: textOption("-e <pattern> *_ERROR", "File for standard error"),
  input: textOption("-i <pattern> *_INPUT", "File for standard input"),
  "open-mode": openMode,
  export: textOption("<ALL|NONE|NIL|variables> *_EXPORT", "Which variables the job gets"),
  "export-file": textOption("<file>", "The job's variables, separated by NUL characters"),
  "get-user-env": flag("[mode] *_GET_USER_ENV", "Add the variables of a login shell"),
  requeue: flag("*_REQUEUE", "The job may be requeued"),
  "no-requeue": flag("*_NO_REQUEUE", "The job may not be requeued"),
  "kill-on-invalid-dep": option(
    "<yes|no>",
    "Cancel the job if its dependency can never hold",
    oneOf({ yes: true, no: false }),
  ),
  checkpoint: option("<time> *_CHECKPOINT", "Take a checkpoint this often", timeLimit),
  "checkpoint-dir": textOption("<directory> *_CHECKPOINT_DIR", "Where its checkpoints go"),
  "ignore-pbs": flag("*_IGNORE_PBS", "Do not warn of #PBS and #BSUB lines, which are never read"),
  propagate,
  ...jobOptions,
  "wait-all-nodes": waitAllNodes,
  ...unsupported({ batch: "<> *_BATCH" }),
  ...helpOptions("-h"),
};

export type SbatchValues = OptionValues<typeof options>;

export const sbatchSyntax: Syntax<typeof options> = {
  command: "sbatch",
  options,
  variablePrefix: "SBATCH",
  stopsAtOperand: true,
  usageStatus: BAD_OPTION_STATUS,
};
