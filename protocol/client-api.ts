// What commands ask of the controller, over a link. REST serves the same operations.
import type { CheckpointOperation, CheckpointStatus, RestartOperation } from "./checkpoint.ts";
import type { ExitStatus, JobEvent, JobId, JobRef, JobState, JobView, StepView } from "./job.ts";
import type { JobRequest } from "./job-request.ts";
import type { LinkAddress } from "./link/address.ts";
import type { NodeView, PartitionView } from "./node.ts";

/** Every given field must match. Ended jobs count only if they ended at or after `endedSince`. */
export interface JobFilter {
  refs?: JobRef[];
  names?: string[];
  states?: JobState[];
  partitions?: string[];
  nodes?: string[];
  endedSince?: number;
  /** Paging, in order of id. */
  afterId?: JobId;
  limit?: number;
}

/** Which of a job's processes get a signal. */
export type SignalTarget = "steps" | "batch" | "all" | { stepId: number };

/** A null clears a field. Changing a running job's `nodes` or `nodeList` resizes it. */
export type JobChanges = {
  [Field in keyof Omit<JobRequest, "script" | "env">]?: JobRequest[Field] | null;
} & { priority?: number; arrayThrottle?: number };

export type JobAction = "hold" | "userHold" | "release" | "requeue" | "requeueHold" | "suspend" | "resume";

export interface InstanceView {
  controller: { pid: number; host: string; url: string; startTime: number };
  user: string;
  /** When the outer allocation ends. */
  endTime: number | null;
  /** The configuration in force, under slurm.conf's names. */
  config: Record<string, string>;
  jobs: { pending: number; running: number };
}

export interface ClientApi {
  /**
   * Answers once the job is on disk. A job without a script lasts until `releaseAllocation`, or until this link closes
   * unless it is `detached`.
   * With `immediate` it is refused unless it starts at once. A repeated `key` gives the first job again,
   * and ties it to the new link.
   */
  submit(params: { request: JobRequest; immediate?: boolean; key?: string; detached?: boolean }): JobView;
  /** Checks a request and predicts its start, but submits nothing. */
  testSubmit(params: { request: JobRequest }): {
    id: JobId;
    startTime: number;
    cpus: number;
    nodes: string[];
    partition: string;
  };
  listJobs(params: JobFilter): JobView[];
  listSteps(params: { jobIds: JobId[] }): StepView[];
  jobEvents(params: { id: JobId }): JobEvent[];
  /** Of all jobs, in order. They are numbered from 1, without gaps. */
  listEvents(params: { after: number; limit: number }): JobEvent[];
  jobScript(params: { id: JobId }): Pick<JobRequest, "script" | "scriptEncoding">;
  /** Waits until the job runs, or has ended without running. */
  awaitStart(params: { id: JobId }): JobView;
  /** Waits until the job, or every task of an array, has ended. Gives the one with the worst status. */
  awaitEnd(params: { id: JobId }): JobView;
  /** Where a running job's steps are launched. */
  locateJob(params: { id: JobId }): { job: JobView; lead: LinkAddress };
  releaseAllocation(params: { id: JobId; exit: ExitStatus }): void;
  cancelJob(params: { ref: JobRef }): void;
  signalJob(params: { ref: JobRef; signal: number; target: SignalTarget }): void;
  controlJob(params: { ref: JobRef; action: JobAction }): void;
  updateJob(params: { ref: JobRef; changes: JobChanges }): JobView[];
  /** Orders a malleable job to take a size at its next check. Null returns it to its own policy. */
  resizeJob(params: { id: JobId; nodes: number | null }): JobView;
  checkpoint(params: { id: JobId } & (CheckpointOperation | RestartOperation)): CheckpointStatus;

  listNodes(params: Record<string, never>): NodeView[];
  listPartitions(params: Record<string, never>): PartitionView[];
  updateNodes(params: { names: string[]; state: "drain" | "resume" | "down"; reason?: string }): void;
  updatePartition(
    params: { name: string } & Partial<Pick<PartitionView, "up" | "maxTimeSeconds" | "defaultTimeSeconds">>,
  ): void;
  /** The body that a GET of one of slurmrestd's paths gives. */
  slurmRest(params: { path: string }): unknown;

  describeInstance(params: Record<string, never>): InstanceView;
  /** Waits until every expected node is up. */
  awaitNodes(params: Record<string, never>): void;
  /**
   * Waits until no job runs or can ever start by itself. Gives the jobs that failed (a cancelled one has not) `since` a time
   * or else since this controller started, and those left waiting for good (held, too wide, a failed dependency); at most 100 of each.
   */
  awaitIdle(params: { since?: number }): { failed: JobView[]; stuck: JobView[] };
  /** Answers at once. The link closes when the jobs, the agents and the controller are gone. */
  shutdown(params: Record<string, never>): void;
}
