// Slurm's file name patterns, such as "out-%j-%2t.txt".
import { resolve } from "node:path";
import type { ArrayView, JobId, StepId } from "./job.ts";

export interface PatternValues {
  jobId: JobId;
  jobName: string;
  user: string;
  array: Pick<ArrayView, "jobId" | "taskId"> | null;
  stepId: StepId;
  node: string;
  nodeIndex: number;
  task: number;
}

/** What Slurm puts for %a outside an array. */
const NO_ARRAY_TASK = 4_294_967_294;
const MAX_PADDING = 10;

export function defaultOutputPattern(isArrayTask: boolean): string {
  return isArrayTask ? "slurm-%A_%a.out" : "slurm-%j.out";
}

/** Gives an absolute path. A backslash anywhere turns expansion off, as in Slurm. */
export function expandFilePattern(pattern: string, cwd: string, values: PatternValues): string {
  if (pattern.includes("\\")) return resolve(cwd, pattern.replace(/\\(.?)/g, "$1"));
  const { jobId, stepId } = values;
  const letters: Record<string, string | number> = {
    "%": "%",
    A: values.array?.jobId ?? jobId,
    a: values.array?.taskId ?? NO_ARRAY_TASK,
    j: jobId,
    J: jobId,
    N: values.node,
    n: values.nodeIndex,
    s: stepId,
    t: values.task,
    u: values.user,
    x: values.jobName,
  };
  const name = pattern.replace(/%(\d*)(.)/g, (whole, width: string, letter: string) => {
    const value = letters[letter] ?? whole;
    if (typeof value === "string") return value;
    const number = String(value).padStart(Math.min(Number(width), MAX_PADDING), "0");
    return letter === "J" && stepId !== "batch" ? `${number}.${stepId}` : number;
  });
  return resolve(cwd, name);
}
