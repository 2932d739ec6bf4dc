// Checkpoints of running jobs. A job's lead takes them; the controller remembers the last one, and restarts from it.
import type { JobRun } from "./agent-api.ts";
import type { StepId } from "./job.ts";

/** Without a step, an operation is for all the job's steps. */
export type CheckpointOperation = { step?: StepId } & (
  | { operation: "able" | "disable" | "enable" | "error" }
  /** Both answer once the checkpoint has begun. After a `vacate` that succeeds, the job ends. */
  | {
      operation: "create" | "vacate";
      maxWaitSeconds?: number;
      /** Absolute. Default: the job's checkpoint directory. */
      imageDir?: string;
      delaySeconds?: number;
      /** Must cover the step: part of one cannot be saved. */
      nodes?: string[];
    }
  /** From a program that took a checkpoint on a signal. */
  | { operation: "complete"; errorCode?: number; errorMessage?: string }
);

/** Queues an ended job again, to go on from its last checkpoint. With `stick`, on the nodes that it had then. */
export interface RestartOperation {
  operation: "restart";
  stick?: boolean;
  /** Where the image is now, if it was moved. */
  imageDir?: string;
}

/** The answer to every operation. */
export interface CheckpointStatus {
  /** When the checkpoint in progress began, in milliseconds since 1970, or 0. */
  startTime: number;
  /** Where the latest checkpoint goes or went. */
  imageDir: string;
  /** Of the latest checkpoint: 0 and "" unless it failed. */
  errorCode: number;
  errorMessage: string;
}

/** What a lead is told when the job starts. */
export interface CheckpointLaunch {
  imageDir: string;
  intervalSeconds: number | null;
  /** The directory of the image that this run goes on from. */
  restoreFrom: string | null;
}

/** Served by the lead. It refuses with JOB_UNKNOWN for a step that does not run, DISABLED, or NOT_SUPPORTED. */
export interface CheckpointAgentApi {
  checkpointJob(params: JobRun & CheckpointOperation): CheckpointStatus;
}

/** Served by the controller. */
export interface CheckpointControllerApi {
  /** A whole image is on disk. With `vacate`, the controller now ends the job. Safe to repeat. */
  recordCheckpoint(params: JobRun & { imageDir: string; vacate: boolean }): void;
}
