// What agents ask of each other to run tasks. A job's lead opens a link to each of its nodes, also to itself.
import type { Proc } from "../native/pmix/types.ts";
import type { JobRun } from "../protocol/agent-api.ts";
import type { Environment } from "../protocol/environment.ts";
import type { PatternValues } from "../protocol/file-pattern.ts";
import type { ExitStatus, Usage } from "../protocol/job.ts";
import type { ResourceLimits } from "../protocol/limits.ts";
import type { CpuBinding, StepIo, StepRequest } from "../protocol/step-api.ts";
import type { Parcel } from "./parcels.ts";
import type { PmixLeadApi } from "./pmix/api.ts";

export type Stream = "stdout" | "stderr";

/** The shape of a world: the tasks that start together and form one MPI_COMM_WORLD. */
export interface WorldMap {
  /** Unique in the instance. It is the world's PMIx namespace. */
  namespace: string;
  /** For each rank: its node, the number of its program, and its number among the job's tasks on that node. */
  hosts: string[];
  appNumbers: number[];
  nodeRanks: number[];
  apps: { argv: string[]; cwd: string; mapping: string; processSet?: string | undefined }[];
  /** The job's nodes as the world starts, with the tasks of all its worlds. */
  nodes: { name: string; slots: number; tasks: number; memoryMb: number }[];
  /** How many tasks the job started before this world. */
  firstGlobalRank: number;
  /** The process that spawned it. */
  parent?: Proc | undefined;
}

export interface TaskLaunch {
  rank: number;
  /** What runs, when that is not the first of `argv`. */
  program?: string | undefined;
  argv: string[];
  /** Without it, the world's session directory. */
  cwd: string | undefined;
  /** Changes to the world's environment. */
  env: Environment;
  unset?: string[] | undefined;
  /** Positions in the node's lists. */
  cpus: number[];
  gpus: number[];
  /** It is kept to its CPUs, whatever the step's binding. */
  bound?: boolean | undefined;
}

/** A file that is put into the tasks' directory before they start. */
export interface PreloadedFile {
  name: string;
  mode: number;
  base64: string;
}

/** What all nodes are told about a world. */
export interface SharedLaunch {
  run: JobRun;
  world: WorldMap;
  env: Environment;
  searchPath: string | undefined;
  umask: number;
  limits: ResourceLimits | undefined;
  cpuBinding: CpuBinding | undefined;
  /** Unless it is asked for by name, a node without PMIx runs the tasks without it. */
  mpi: StepRequest["mpi"];
  malleable: boolean;
  io: StepIo;
  patternValues: Omit<PatternValues, "node" | "nodeIndex" | "task">;
  /** How often a task that fails is started again. */
  restarts?: number | undefined;
  preload?: PreloadedFile[] | undefined;
  /** Another launcher starts each task's shepherd, which finds its agent in this directory. */
  rendezvous?: string | undefined;
}

/** What differs from node to node. */
export interface NodePart {
  tasks: TaskLaunch[];
  /** Added to the world's. */
  env: Environment;
  /** All the step's CPUs on this node. */
  cpus: number[];
  /** What the job asked for on this node, if it asked. */
  memoryMb: number | undefined;
}

export type TasksLaunch = SharedLaunch & NodePart;

/**
 * How far a task came: to run at all, to become a PMI client, and to say goodbye as one.
 * One that is "lost" was ended from above: its shepherd was killed.
 */
export type TaskStage = "unstarted" | "started" | "connected" | "finalized" | "lost";

/** Served by every agent. Without `ranks`, a call is for all of the world's tasks on that node. */
export interface WorkerApi {
  /**
   * The parcel holds the SharedLaunch. Answers once the tasks run, with those that could not start.
   * Each of them ends in `taskFinished`.
   */
  launchTasks(params: NodePart & Parcel): { rank: number; why: string }[];
  signalTasks(params: { namespace: string; signal: number; ranks?: number[] | undefined }): void;
  writeInput(params: { namespace: string; bytes: Uint8Array; ranks?: number[] | undefined }): void;
  resizeTaskTerminal(params: { namespace: string; rows: number; columns: number }): void;
  inspectTasks(params: { namespace: string }): { rank: number; pid: number; memoryMb: number }[];
  /** Tells this node's PMIx server of a world that has no task here. The parcel holds the WorldMap. */
  learnWorld(params: Parcel): void;
  forgetWorld(params: { namespace: string }): void;
  /** Answers once all earlier calls have been taken up. */
  catchUp(params: Record<string, never>): void;
}

/** Served by the lead: what becomes of the tasks. */
export interface TaskReportApi {
  taskOutput(params: { namespace: string; rank: number; stream: Stream; bytes: Uint8Array }): void;
  /** Sent at once, ahead of any output that is still on its way. */
  taskExited(params: { namespace: string; rank: number; exit: ExitStatus; stage: TaskStage }): void;
  /** The task and its descendants are gone, and their output is delivered. */
  taskFinished(params: { namespace: string; rank: number; usage: Usage }): void;
  /** Sent before the job's processes on that node are killed. */
  outOfMemory(params: { namespace: string; why: string }): void;
}

export type LeadApi = TaskReportApi & PmixLeadApi;
