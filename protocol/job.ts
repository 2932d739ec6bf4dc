// Jobs as everyone outside the controller sees them. Times are milliseconds since 1970.
import type { JobRequest } from "./job-request.ts";

export type JobId = number;

export const activeStates = ["PENDING", "RUNNING", "SUSPENDED", "COMPLETING"] as const;
export const endStates = ["COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "OUT_OF_MEMORY"] as const;
export type EndState = (typeof endStates)[number];
export type JobState = (typeof activeStates)[number] | EndState;

export function hasEnded(state: JobState): state is EndState {
  return (endStates as readonly string[]).includes(state);
}

/** How a process ended: with a code, or by a signal and then with code 0. */
export interface ExitStatus {
  code: number;
  signal: number;
}

/** The status that a shell would report. */
export function shellStatus({ code, signal }: ExitStatus): number {
  return signal ? 128 + signal : code;
}

export interface Usage {
  userSeconds: number;
  systemSeconds: number;
  /** Of the largest single process. */
  peakMemoryKb: number;
}

/** What a job holds on one node. CPUs and GPUs are positions in that node's own lists. */
export interface NodeShare {
  node: string;
  cpus: number[];
  gpus: number[];
  memoryMb: number;
  tasks: number;
}

/** Names a job, or with `tasks` some of an array's: "4" or "1-3,7". A bare array id means all its tasks. */
export interface JobRef {
  id: JobId;
  tasks?: string;
}

export interface ArrayView {
  jobId: JobId;
  /** This task's index, or null in the one entry that stands for all the tasks that still wait. */
  taskId: number | null;
  /** The indices that this entry stands for, folded: "1-2,4-8". */
  tasks: string;
  throttle: number | null;
  count: number;
  min: number;
  max: number;
  step: number;
}

export interface JobView {
  id: JobId;
  name: string;
  state: JobState;
  /** Slurm's word for why it waits or ended, or "None". */
  reason: string;
  /** Null until the job ends. */
  exitCode: number | null;
  exitSignal: number | null;
  /** The nodes that it holds, or held last. The first one leads the job. */
  nodes: string[];
  shares: NodeShare[];
  /** What it holds, or while it waits the least that it asks for. */
  size: { nodes: number; cpus: number; tasks: number; memoryMb: number; gpus: number };
  /** The instance's default, when the request names no memory. */
  defaultMemoryPerCpuMb: number | null;
  partition: string;
  user: string;
  uid: number;
  priority: number;
  batch: boolean;
  /** What is still unmet, as Slurm shows it: "afterok:7(unfulfilled)". */
  dependency: string | null;
  array: ArrayView | null;
  submitTime: number;
  eligibleTime: number | null;
  startTime: number | null;
  endTime: number | null;
  timeLimitSeconds: number | null;
  /** Running time, less time spent suspended. */
  elapsedSeconds: number;
  /** Summed over every size that the job had. */
  nodeSeconds: number;
  cpuSeconds: number;
  restarts: number;
  resizes: number;
  /** The communication efficiency that the job last reported. */
  efficiency: number | null;
  usage: Usage | null;
  /** Why the job could not run or was ended, in one line. */
  message: string | null;
  request: Omit<JobRequest, "script" | "env" | "limits">;
}

/** One entry of a job's history. `cpus` has the count on each of `nodes`. */
export type JobEvent = { jobId: JobId; time: number } & (
  | { kind: "submitted"; name: string }
  | { kind: "started" | "tookWholeNodes"; nodes: string[]; cpus: number[] }
  | {
      kind: "grew" | "shrank";
      nodes: string[];
      cpus: number[];
      previousNodes: string[];
      cause: string;
      seconds: number;
      efficiency?: number;
    }
  | { kind: "resizeFailed"; why: string }
  | {
      kind: "held" | "released" | "suspended" | "resumed" | "requeued" | "updated" | "cancelRequested" | "checkpointed";
    }
  | { kind: "ended"; state: EndState; exitCode: number; exitSignal: number }
);

export type StepId = number | "batch";

/** A step's line in the accounts. */
export interface StepRecord {
  jobId: JobId;
  stepId: StepId;
  name: string;
  nodes: string[];
  tasks: number;
  cpus: number;
  state: "RUNNING" | EndState;
  exit: ExitStatus | null;
  usage: Usage | null;
}

export interface StepView extends StepRecord {
  startTime: number;
  endTime: number | null;
}
