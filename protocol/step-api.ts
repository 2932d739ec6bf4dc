// What srun and dmr_wrapper ask of a job's lead agent. One link carries one step, and closing it kills the step.
import type { ExitStatus, JobId } from "./job.ts";
import type { ResourceLimits } from "./limits.ts";
import type { SpawnRequest } from "./spawn.ts";

export type Distribution = { kind: "block" | "cyclic" } | { kind: "plane"; size: number };

/** Which part of its job a step uses. What is left out follows Slurm's defaults. */
export interface StepGeometry {
  nodes?: number;
  maxNodes?: number;
  ntasks?: number;
  ntasksPerNode?: number;
  cpusPerTask?: number;
  nodeList?: string[];
  excludeNodes?: string[];
  /** Skips this many of the job's nodes. */
  relative?: number;
  distribution?: Distribution;
  /** The node of each task, in order of rank. It replaces every field above but `cpusPerTask`. */
  hosts?: string[];
  /** Holds only its tasks' CPUs, not all that the job has on those nodes. */
  exact?: boolean;
  /** Shares CPUs with other steps, so it never waits. */
  overlap?: boolean;
  /** Allows more tasks than CPUs. */
  overcommit?: boolean;
  memoryMb?: number;
  memoryPerCpuMb?: number;
  gpus?: number;
  gpusPerNode?: number;
  gpusPerTask?: number;
}

/** In `masks`, a node's tasks take the lists of CPU numbers in turn. */
export type CpuBinding = { kind: "none" | "cpus" } | { kind: "masks"; cpus: number[][] };

/** One program of a step. */
export interface StepApp {
  argv: string[];
  /** Its ranks; without them, all ranks that no other program has. */
  ranks?: number[];
  /** As in a --multi-prog file: %t in an argument is the rank, and %o its place in `ranks`. */
  substitute?: boolean;
  cwd?: string;
  /** Added to the step's environment. */
  env?: Record<string, string>;
}

/** A `file` is opened on the task's own node; its pattern may hold %t, %n, %N and the job's letters. */
export type StepOutput = { kind: "client" } | { kind: "none" } | { kind: "file"; pattern: string; append: boolean };

/** From the client, input goes to every task or to one. The others read an empty input. */
export type StepInput = { kind: "client"; task?: number } | { kind: "none" } | { kind: "file"; pattern: string };

export interface StepIo {
  stdin: StepInput;
  stdout: StepOutput;
  stderr: StepOutput;
  /** Starts each line with the task's number. */
  label?: boolean;
  /** Standard output is a terminal, so that C's stdio sends each line at once. Partial lines are not held back. */
  unbuffered?: boolean;
  /** Task 0 runs on a terminal of this size, which is its input and both outputs. */
  terminal?: { rows: number; columns: number };
}

export interface StepRequest {
  jobId: JobId;
  name: string;
  apps: StepApp[];
  cwd: string;
  /** The whole environment. The agent adds the step's and the task's SLURM_* variables. */
  env: Record<string, string>;
  /** Where programs are looked for, when `env` does not carry the client's PATH. */
  searchPath?: string;
  umask?: number;
  limits?: ResourceLimits;
  geometry: StepGeometry;
  io: StepIo;
  cpuBinding?: CpuBinding;
  /** Default: pmix, where it is installed. */
  mpi?: "pmix" | "none";
  /** A launch plugin other than the configured one. */
  launchType?: string;
  /** One failed task ends the others. A failed MPI rank always does. */
  killOnBadExit?: boolean;
  /** Ends the remaining tasks this long after the first one exits. */
  waitSeconds?: number;
  timeLimitSeconds?: number;
  /** Refuses with NODES_BUSY, rather than wait longer than this for CPUs. */
  immediateSeconds?: number;
  /** Set by dmr_wrapper: the step may resize its job, and start further worlds. */
  malleable?: boolean;
  /** Set by the agent of a PMIx tool: this is the step's first world, in place of `apps`. */
  spawn?: SpawnRequest;
}

export interface StepResult {
  /** The status of the MPI rank that ended the step, or else the worst of any task. */
  exit: ExitStatus;
}

export interface TaskStatus {
  task: number;
  node: string;
  /** Null while it runs. */
  exit: ExitStatus | null;
}

/** Served by the lead agent. */
export interface StepApi {
  /** Answers when every task is gone and all output is delivered. */
  runStep(params: StepRequest): StepResult;
  /** Valid after `stepStarted`. Wait for each answer before sending more; no bytes mark the end. */
  stepInput(params: { bytes: Uint8Array }): void;
  signalStep(params: { signal: number }): void;
  resizeTerminal(params: { rows: number; columns: number }): void;
  stepStatus(params: Record<string, never>): TaskStatus[];
}

/** Served by the client. */
export interface StepClientApi {
  /** Other steps hold the CPUs that this one needs. */
  stepWaiting(params: Record<string, never>): void;
  /** `hosts` has the node of each task, and `namespace` is their name in PMIx. */
  stepStarted(params: { stepId: number; hosts: string[]; namespace: string }): void;
  /** Answer once the bytes are written: that is what slows a task down to its reader's pace. */
  stepOutput(params: { stream: "stdout" | "stderr"; bytes: Uint8Array }): void;
  /** Sent for each task that ends badly, after its output. */
  taskFailed(params: TaskStatus & { exit: ExitStatus }): void;
  /** One line from the agent for the user, such as why the step is being ended. */
  stepNotice(params: { text: string }): void;
}
