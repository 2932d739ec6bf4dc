// What a job's lead agent and the agents of its nodes ask of each other. The lead opens the link, also to itself.
import type { Directive, Proc, SpawnApp } from "../native/pmix/server.ts";
import type { JobRun } from "../protocol/agent-api.ts";
import type { Environment } from "../protocol/environment.ts";
import type { PatternValues } from "../protocol/file-pattern.ts";
import type { ExitStatus, Usage } from "../protocol/job.ts";
import type { ResourceLimits } from "../protocol/limits.ts";
import type { CpuBinding, StepIo, StepRequest } from "../protocol/step-api.ts";

/** The shape of a world: the tasks that start together and form one MPI_COMM_WORLD. */
export interface WorldMap {
  /** Unique in the instance. It is the world's PMIx namespace. */
  namespace: string;
  /** The node of each rank, and the number of the program that it runs. */
  hosts: string[];
  appNumbers: number[];
  /** The slots of the whole job. */
  universeSize: number;
  /** The process that spawned it. */
  parent?: Proc | undefined;
}

export interface TaskLaunch {
  rank: number;
  argv: string[];
  cwd: string;
  /** Added to the world's environment. */
  env: Environment;
  /** Positions in the node's lists. */
  cpus: number[];
  gpus: number[];
}

/** One node's part of a world. */
export interface TasksLaunch {
  run: JobRun;
  world: WorldMap;
  tasks: TaskLaunch[];
  env: Environment;
  searchPath: string | undefined;
  umask: number;
  limits: ResourceLimits | undefined;
  /** All the step's CPUs on this node. */
  cpus: number[];
  cpuBinding: CpuBinding | undefined;
  /** Unless it is asked for by name, a node without PMIx runs the tasks without it. */
  mpi: StepRequest["mpi"];
  malleable: boolean;
  io: StepIo;
  patternValues: Omit<PatternValues, "node" | "nodeIndex" | "task">;
}

/** How far a task came: to run at all, to become a PMIx client, and to say goodbye as one. */
export type TaskStage = "unstarted" | "started" | "connected" | "finalized";

/** The host's answer to libpmix: one of the standard's statuses, and on success the rest. */
export type PmixAnswer<Rest = unknown> = { status: number } & Partial<Rest>;

export interface Publication {
  proc: Proc;
  key: string;
  /** As libpmix packed it, in base64. */
  packed: string;
}

/** Served by every agent of a job. */
export interface WorkerApi {
  /** Answers once the tasks run, with those that could not start. Each of them ends in `taskFinished`. */
  launchTasks(params: TasksLaunch): { rank: number; why: string }[];
  signalTasks(params: { namespace: string; signal: number }): void;
  writeInput(params: { namespace: string; bytes: Uint8Array }): void;
  resizeTaskTerminal(params: { namespace: string; rows: number; columns: number }): void;
  /** Tells this node's PMIx server of a world that has no task here. */
  learnWorld(params: WorldMap): void;
  forgetWorld(params: { namespace: string }): void;
  readModex(params: { proc: Proc }): PmixAnswer<{ bytes: Uint8Array }>;
}

/** Served by the lead: what becomes of the tasks. */
export interface TaskReportApi {
  taskOutput(params: { namespace: string; stream: "stdout" | "stderr"; bytes: Uint8Array }): void;
  /** Sent at once, ahead of any output that is still on its way. */
  taskExited(params: { namespace: string; rank: number; exit: ExitStatus; stage: TaskStage }): void;
  /** The task and its descendants are gone, and their output is delivered. */
  taskFinished(params: { namespace: string; rank: number; usage: Usage }): void;
}

/** Served by the lead: the part of PMIx that spans nodes. */
export interface PmixLeadApi {
  pmixConnected(params: { namespace: string }): void;
  pmixAbort(params: { proc: Proc; status: number; message: string }): void;
  pmixCollective(params: {
    kind: "fence" | "connect" | "disconnect";
    node: string;
    procs: Proc[];
    bytes: Uint8Array;
  }): PmixAnswer<{ bytes: Uint8Array }>;
  pmixModex(params: { proc: Proc }): PmixAnswer<{ bytes: Uint8Array }>;
  pmixPublish(params: { entries: Publication[]; readOnce: boolean }): PmixAnswer;
  pmixLookup(params: {
    proc: Proc;
    keys: string[];
    wait: boolean;
    timeoutSeconds: number;
  }): PmixAnswer<{ found: Publication[] }>;
  pmixUnpublish(params: { proc: Proc; keys: string[] }): PmixAnswer;
  pmixSpawn(params: { proc: Proc; directives: Directive[]; apps: SpawnApp[] }): PmixAnswer<{ namespace: string }>;
}

export type LeadApi = TaskReportApi & PmixLeadApi;
