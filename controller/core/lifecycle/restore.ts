// Rebuilds the core from what an earlier controller saved. Its nodes stay down until their agents register.
import type { JobRun } from "../../../protocol/agent-api.ts";
import type { JobId } from "../../../protocol/job.ts";
import { book } from "../model/booking.ts";
import type { Cluster, Command } from "../model/cluster.ts";
import { bookedShares, type Job, leadOf, nodeNames, type Run, runOf } from "../model/job.ts";
import type { NodeRecord } from "../model/node.ts";
import { admit } from "../model/registry.ts";
import { addNode, removeNode } from "../pool.ts";
import { defaultPartition } from "../scheduling/demand.ts";
import { currentRun, endPending, finishRun, returnToQueue } from "./end.ts";
import { nodeFailure, setNodeSize } from "./nodes.ts";
import { watchTime } from "./time.ts";

export interface Saved {
  lastJobId: JobId;
  nodes: NodeRecord[];
  /** Those that had not ended, in order of id. */
  jobs: Job[];
}

function restoreNode(cluster: Cluster, { name, size, returned, ...facts }: NodeRecord): void {
  if (returned) {
    if (cluster.elastic && cluster.nodes.has(name)) removeNode(cluster, name);
    return;
  }
  const node =
    cluster.nodes.get(name) ??
    (cluster.elastic && facts.outerJob !== null ? addNode(cluster, name, facts.outerJob) : undefined);
  if (!node) return;
  Object.assign(node, facts);
  if (size) setNodeSize(cluster, node, size);
}

function restoreJob(cluster: Cluster, job: Job): void {
  const run = runOf(job);
  const missing = run && nodeNames(bookedShares(run)).find((name) => !cluster.nodes.has(name));
  admit(cluster, job);
  if (missing) {
    const verdict = nodeFailure(cluster, job, `node ${missing} is no longer part of the instance`);
    if (verdict) endPending(cluster, job, verdict);
    else returnToQueue(cluster, job);
  } else if (run) {
    // The configuration may have changed under the job.
    if (!cluster.partitions.has(run.partition)) run.partition = defaultPartition(cluster);
    book(cluster, bookedShares(run));
    if (job.state.kind !== "completing") watchTime(cluster, job, run);
  }
}

export function restore(cluster: Cluster, { lastJobId, nodes, jobs }: Saved): void {
  cluster.lastJobId = lastJobId;
  for (const record of nodes) restoreNode(cluster, record);
  for (const job of jobs) restoreJob(cluster, job);
}

/** Repeats what an agent may have missed while it had no controller. Gives the jobs that it should not be running. */
export function reconcile(cluster: Cluster, name: string, leading: JobRun[]): JobRun[] {
  const led = new Set(leading.map((id) => currentRun(cluster, id)?.job));
  for (const job of [...cluster.placed]) {
    const run = runOf(job) as Run;
    const command = (kind: Exclude<Command["kind"], "signal">): void => cluster.outside.command(job, { kind });
    if (job.state.kind === "completing" && job.state.ending.uncleared) {
      if (job.state.ending.uncleared.includes(name)) command("clear");
      continue;
    }
    if (leadOf(run) !== name) continue;
    if (job.state.kind === "completing") {
      if (led.has(job)) command("end");
      else finishRun(cluster, job, run, {});
    } else {
      if (!led.has(job)) command("start");
      command("allocate");
      command("suspend");
      if (run.malleable) run.malleable.hinted = false;
    }
  }
  return leading.filter((id) => !currentRun(cluster, id));
}
