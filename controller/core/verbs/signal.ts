import type { SignalTarget } from "../../../protocol/client-api.ts";
import { Failure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";
import type { Cluster } from "../model/cluster.ts";
import { targetJobs } from "../model/registry.ts";

export function signal(cluster: Cluster, ref: JobRef, signal: number, target: SignalTarget): void {
  const started = targetJobs(cluster, ref).filter((job) => job.state.kind !== "pending");
  if (started.length === 0) throw new Failure("JOB_PENDING", `job ${ref.id} has not started, so it takes no signal`);
  for (const job of started) cluster.outside.command(job, { kind: "signal", signal, target });
}
