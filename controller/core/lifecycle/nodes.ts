// Nodes that come, go, or are taken out of service, and what that does to their jobs.
import type { JobRun } from "../../../protocol/agent-api.ts";
import type { ClientApi } from "../../../protocol/client-api.ts";
import type { NodeResources } from "../../../protocol/node.ts";
import { type Cluster, nodeNamed, nodesChanged } from "../model/cluster.ts";
import { bookedShares, type Ending, type Job, leadOf, nodeNames, type Run, runOf } from "../model/job.ts";
import { minus, type Node, plus, sizeOfNode } from "../model/node.ts";
import { abandonResize } from "../resizing/transaction.ts";
import { currentRun, finishRun, stopJob } from "./end.ts";
import { resumeOnRemainingNodes } from "./resumption.ts";

export function setNodeSize(cluster: Cluster, node: Node, size: NodeResources): void {
  const growth = minus(size, sizeOfNode(node));
  node.size = size;
  node.free = plus(node.free, growth);
  cluster.freeCpus += growth.cpus;
}

function changed(cluster: Cluster, node: Node): void {
  nodesChanged(cluster);
  cluster.outside.saveNode(node);
}

/** A node's agent has registered. The configuration may hold CPUs back, and overrides memory and GPUs. */
export function nodeUp(cluster: Cluster, name: string, found: NodeResources, outerJob: string | null = null): void {
  const node = nodeNamed(cluster, name);
  const { cpus = found.cpus, memoryMb = found.memoryMb, gpus = found.gpus } = cluster.rules.nodes.get(name) ?? {};
  setNodeSize(cluster, node, { cpus: Math.min(cpus, found.cpus), memoryMb, gpus });
  Object.assign(node, { agent: "connected", outerJob });
  changed(cluster, node);
}

/** A job runs again after a failure only if it asked for that, or has a checkpoint to go on from. */
export function nodeFailure(cluster: Cluster, job: Job, message: string): Ending["verdict"] {
  if (job.state.kind === "completing") return job.state.ending.verdict;
  if (job.batch && (job.request.requeue ?? (job.checkpoint !== null && cluster.rules.requeue))) {
    if (job.checkpoint) resumeOnRemainingNodes(cluster, job, job.checkpoint);
    return null;
  }
  return { state: "NODE_FAIL", reason: "NodeDown", message, exit: { code: 1, signal: 0 } };
}

function jobsOn(cluster: Cluster, name: string): { job: Job; run: Run }[] {
  return [...cluster.placed]
    .map((job) => ({ job, run: runOf(job) as Run }))
    .filter(({ run }) => bookedShares(run).some((share) => share.node === name));
}

function evict(cluster: Cluster, job: Job, run: Run, name: string): void {
  const why = `node ${name} went down`;
  if (nodeNames(run.shares).includes(name)) stopJob(cluster, job, "nodeFailed", nodeFailure(cluster, job, why));
  else if (nodeNames(run.resize?.reserved ?? []).includes(name)) abandonResize(cluster, job, run, why);
}

/** A node's agent is gone, and with it all that ran there. */
export function nodeLost(cluster: Cluster, name: string): void {
  const node = nodeNamed(cluster, name);
  node.agent = "lost";
  if ((node.downReason ?? node.drainReason) === null) node.reasonTime = cluster.now;
  changed(cluster, node);
  for (const { job, run } of jobsOn(cluster, name)) {
    evict(cluster, job, run, name);
    if (job.state.kind !== "completing") continue;
    if (leadOf(run) === name && !job.state.ending.uncleared) {
      const others = nodeNames(bookedShares(run));
      job.state.ending.uncleared = others.filter((other) => nodeNamed(cluster, other).agent !== "lost");
      cluster.outside.command(job, { kind: "clear" });
    }
    nodeCleared(cluster, { jobId: job.id, restarts: job.restarts }, name);
  }
}

export function nodeCleared(cluster: Cluster, id: JobRun, name: string): void {
  const { job, run } = currentRun(cluster, id) ?? {};
  if (!run || job?.state.kind !== "completing" || !job.state.ending.uncleared) return;
  job.state.ending.uncleared = job.state.ending.uncleared.filter((other) => other !== name);
  cluster.outside.saveJob(job);
  if (job.state.ending.uncleared.length === 0) finishRun(cluster, job, run, {});
}

export function updateNodes(cluster: Cluster, { names, state, reason }: Parameters<ClientApi["updateNodes"]>[0]): void {
  for (const node of names.map((name) => nodeNamed(cluster, name))) {
    const why = reason ?? "set by the user";
    if (state === "resume") Object.assign(node, { drainReason: null, downReason: null });
    else if (state === "drain") node.drainReason = why;
    else node.downReason = why;
    node.reasonTime = cluster.now;
    changed(cluster, node);
    if (state === "down") for (const { job, run } of jobsOn(cluster, node.name)) evict(cluster, job, run, node.name);
  }
}
