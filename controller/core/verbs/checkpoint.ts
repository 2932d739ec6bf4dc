// A job's lead takes its checkpoints. The core remembers the last one, and restarts the job from it.
import type { JobRun } from "../../../protocol/agent-api.ts";
import type { RestartOperation } from "../../../protocol/checkpoint.ts";
import { Failure } from "../../../protocol/errors.ts";
import type { JobId } from "../../../protocol/job.ts";
import { currentRun, returnToQueue, stopJob } from "../lifecycle/end.ts";
import { resumeFrom, resumeOnRemainingNodes } from "../lifecycle/resumption.ts";
import { type Cluster, post } from "../model/cluster.ts";
import { nodeNames } from "../model/job.ts";
import { findJob } from "../model/registry.ts";

/** A job that is vacated because the instance is about to end stays in the queue, for the next one. */
export function recordCheckpoint(cluster: Cluster, id: JobRun, imageDir: string, vacate: boolean): void {
  const current = currentRun(cluster, id);
  if (!current) return;
  const { job, run } = current;
  job.checkpoint = { imageDir, nodes: nodeNames(run.shares) };
  post(cluster, job, { kind: "checkpointed" });
  if (!vacate || job.state.kind === "completing") return;
  if (cluster.closed && job.batch) {
    resumeOnRemainingNodes(cluster, job, job.checkpoint);
    stopJob(cluster, job, "requeued", null);
  } else {
    const message = `vacated after a checkpoint; scontrol checkpoint restart ${job.id} resumes it`;
    stopJob(cluster, job, "cancelled", { state: "CANCELLED", message });
  }
}

/** Gives the directory of the image that the job will go on from. */
export function restart(cluster: Cluster, id: JobId, { stick = false, imageDir }: RestartOperation): string {
  const job = findJob(cluster, id);
  if (job.state.kind === "pending") throw new Failure("JOB_PENDING", `job ${id} is already in the queue`);
  if (job.state.kind !== "ended") throw new Failure("DISABLED", `job ${id} is still running; vacate it first`);
  if (!job.batch) throw new Failure("NOT_SUPPORTED", "only a batch job can be restarted");
  if (!job.checkpoint)
    throw new Failure("NOT_SUPPORTED", `job ${id} has no checkpoint; scontrol requeue starts it afresh`);
  job.checkpoint = { ...job.checkpoint, imageDir: imageDir ?? job.checkpoint.imageDir };
  resumeFrom(job, job.checkpoint, stick);
  returnToQueue(cluster, job);
  job.beginTime = null;
  return job.checkpoint.imageDir;
}
