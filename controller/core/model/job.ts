// A job as the core keeps it. This is plain data, and the store saves it as it is.
import type { EndCause, JobRun } from "../../../protocol/agent-api.ts";
import type { JobChanges } from "../../../protocol/client-api.ts";
import type { EndState, ExitStatus, JobId, JobState, NodeShare, Usage } from "../../../protocol/job.ts";
import type { JobRequest } from "../../../protocol/job-request.ts";
import type { ResizeWish } from "../../../protocol/resize.ts";
import type { Dependency, Selection } from "./dependency.ts";
import { type IndexSet, intersection } from "./index-set.ts";

/** The script and the environment stay on disk until the job starts. */
export type JobSpec = Omit<JobRequest, "script" | "env">;

/** Why a pending job does not compete for nodes, in Slurm's words. */
export type Blocker =
  | "JobHeldUser"
  | "JobHeldAdmin"
  | "Dependency"
  | "DependencyNeverSatisfied"
  | "BeginTime"
  | "JobArrayTaskLimit"
  | "PartitionDown"
  | "PartitionConfig"
  | "PartitionTimeLimit"
  | "ReqNodeNotAvail"
  /** It needs nodes that an elastic instance has yet to get. */
  | "Resources";

/** An array starts as one job that stands for all its tasks. Each task that starts is split off. */
export interface ArrayPart {
  jobId: JobId;
  tasks: IndexSet;
  /** Null until the entry is one task with a life of its own. */
  taskId: number | null;
  throttle: number | null;
  count: number;
  min: number;
  max: number;
  step: number;
}

/** Use up to the time `at`, in milliseconds. */
export interface Meter {
  at: number;
  paused: boolean;
  elapsed: number;
  nodeTime: number;
  cpuTime: number;
}

export interface Malleability {
  wish: ResizeWish;
  /** Once `reached`, an order only keeps the cluster-aware policies from moving the job. */
  order: { nodes: number; reached: boolean } | null;
  /** One hint is enough until the job proposes again. */
  hinted: boolean;
  /** Why its last request for nodes came to nothing, until the job has been told. */
  refusal: string | null;
}

export interface OpenResize {
  nodes: number;
  reserved: NodeShare[];
  cause: string;
  since: number;
  /** The waiting job that a shrink makes room for. */
  forJob: JobId | null;
}

/** One attempt at a job, as the accounts keep it. */
export interface Attempt {
  partition: string;
  startTime: number;
  limitSeconds: number | null;
  shares: NodeShare[];
  meter: Meter;
}

export interface Run extends Attempt {
  /** Nodes given up, on which processes may still be ending. */
  leaving: NodeShare[];
  warned: boolean;
  malleable: Malleability | null;
  resize: OpenResize | null;
  /** The latest proposal was committed, so a commit now is only a repeat of that. */
  committed: boolean;
}

export interface Outcome {
  state: EndState;
  reason: string;
  exit: ExitStatus;
  usage: Usage | null;
  message: string | null;
}

export interface Ending {
  cause: EndCause;
  /** It overrides what the agent reports. Null sends the job back to the queue. */
  verdict: (Pick<Outcome, "state"> & Partial<Outcome>) | null;
  /** With the lead lost, the nodes that have yet to confirm that nothing of the job is left. */
  uncleared: string[] | null;
}

export type State =
  | { kind: "pending"; blocker: Blocker | null }
  | { kind: "running"; run: Run }
  | { kind: "suspended"; run: Run }
  | { kind: "completing"; run: Run; ending: Ending }
  | { kind: "ended"; time: number; outcome: Outcome; attempt: Attempt | null };

export interface Checkpoint {
  imageDir: string;
  nodes: string[];
}

export interface Resumption {
  imageDir: string;
  /** The fields of the request that were adjusted, as they were. */
  original: Pick<JobChanges, "nodes" | "maxNodes" | "nodeList" | "ntasks" | "appendOutput">;
}

export interface Job {
  id: JobId;
  name: string;
  batch: boolean;
  request: JobSpec;
  submitTime: number;
  eligibleTime: number | null;
  beginTime: number | null;
  priority: number;
  hold: "JobHeldUser" | "JobHeldAdmin" | null;
  dependency: Dependency | null;
  array: ArrayPart | null;
  restarts: number;
  resizes: number;
  efficiency: number | null;
  checkpoint: Checkpoint | null;
  /** Set while its runs go on from a checkpoint. */
  resumption: Resumption | null;
  state: State;
}

export function priorityOf({ nice = 0 }: JobSpec): number {
  return 2 ** 31 - nice;
}

export function stateName({ state }: Job): JobState {
  return state.kind === "ended" ? state.outcome.state : (state.kind.toUpperCase() as Uppercase<typeof state.kind>);
}

/** The id that the job's submission was given. */
export function submissionId(job: Job): JobId {
  return job.array?.jobId ?? job.id;
}

export function runOf({ state }: Job): Run | null {
  return "run" in state ? state.run : null;
}

export function attemptOf(job: Job): Attempt | null {
  return job.state.kind === "ended" ? job.state.attempt : runOf(job);
}

export function runId({ id, restarts }: Job): JobRun {
  return { jobId: id, restarts };
}

export function nodeNames(shares: readonly NodeShare[]): string[] {
  return shares.map((share) => share.node);
}

/** As events show it. */
export function holdings(shares: readonly NodeShare[]): { nodes: string[]; cpus: number[] } {
  return { nodes: nodeNames(shares), cpus: shares.map((share) => share.cpus.length) };
}

export function leadOf({ shares }: Attempt): string {
  return (shares[0] as NodeShare).node;
}

/** What the job may use: its own nodes, and those reserved for it. */
export function usableShares({ shares, resize }: Run): NodeShare[] {
  return [...shares, ...(resize?.reserved ?? [])];
}

/** What is booked on the nodes. A suspended job lends out its CPUs, and keeps its memory and GPUs. */
export function bookedShares(run: Run): readonly NodeShare[] {
  if (!run.meter.paused && !run.resize && run.leaving.length === 0) return run.shares;
  const own = run.meter.paused ? run.shares.map((share) => ({ ...share, cpus: [] })) : run.shares;
  return [...own, ...(run.resize?.reserved ?? []), ...run.leaving];
}

export function isSelected(job: Job, { id, tasks }: Selection): boolean {
  if (!tasks) return job.id === id || job.array?.jobId === id;
  return job.array?.jobId === id && intersection(job.array.tasks, tasks).length > 0;
}

export function readMeter({ meter, shares }: Attempt, now: number): Meter {
  const time = meter.paused ? 0 : Math.max(0, now - meter.at);
  const cpus = shares.reduce((total, share) => total + share.cpus.length, 0);
  return {
    at: now,
    paused: meter.paused,
    elapsed: meter.elapsed + time,
    nodeTime: meter.nodeTime + time * shares.length,
    cpuTime: meter.cpuTime + time * cpus,
  };
}

/** When the job's own time limit runs out, if it has one and its clock is going. */
export function limitTime({ limitSeconds, meter }: Attempt): number {
  return limitSeconds === null || meter.paused ? Infinity : meter.at + limitSeconds * 1000 - meter.elapsed;
}
