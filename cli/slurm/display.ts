// How values look in every listing.
import type { Environment } from "../../protocol/environment.ts";
import type { ArrayView, JobView } from "../../protocol/job.ts";
import { formatMemory, MEMORY_UNITS } from "../../protocol/memory.ts";
import { formatTime } from "./time-format.ts";

const DEFAULT_TASK_LIST_LENGTH = 64;

/** A name or comment must not break its line or steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}

export class Display {
  readonly now = Date.now();
  private readonly env: Environment;
  /** A fixed unit for memory, or "own" for the one that it was measured in. */
  private readonly unit: string | undefined;

  constructor(env: Environment, unit?: string) {
    this.env = env;
    this.unit = unit;
  }

  time(time: number | null | undefined, absent = "Unknown"): string {
    return time === null || time === undefined ? absent : formatTime(time, this.env.SLURM_TIME_FORMAT, this.now);
  }

  memory(amount: number, measuredIn: "K" | "M" = "M"): string {
    if (!this.unit || amount === 0) return formatMemory(amount, measuredIn);
    const unit = this.unit === "own" ? measuredIn : this.unit;
    const value = amount * 1024 ** (MEMORY_UNITS.indexOf(measuredIn) - MEMORY_UNITS.indexOf(unit));
    return `${Number.isInteger(value) ? value : value.toFixed(2)}${unit}`;
  }

  /** "3", or for the tasks that wait "1-5%2". */
  arrayTasks({ taskId, tasks, throttle }: ArrayView): string {
    if (taskId !== null) return `${taskId}`;
    const limit = Number(this.env.SLURM_BITSTR_LEN ?? DEFAULT_TASK_LIST_LENGTH);
    const list = limit > 4 && tasks.length >= limit ? `${tasks.slice(0, limit - 4)}...` : tasks;
    return throttle ? `${list}%${throttle}` : list;
  }

  /** "7", "7_3" or "7_[1-5%2]". */
  jobId({ id, array }: JobView): string {
    if (!array) return `${id}`;
    return array.taskId === null ? `${array.jobId}_[${this.arrayTasks(array)}]` : `${array.jobId}_${array.taskId}`;
  }

  /** Slurm's "trackable resources". */
  resources({ size }: JobView): string {
    const gpus = size.gpus ? `,gres/gpu=${size.gpus}` : "";
    return `cpu=${size.cpus},mem=${this.memory(size.memoryMb)},node=${size.nodes},billing=${size.cpus}${gpus}`;
  }
}
