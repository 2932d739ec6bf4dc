// The core's state as clients see it.
import { sum } from "../../protocol/counts.ts";
import type { ArrayView, JobView } from "../../protocol/job.ts";
import type { NodeState, NodeView, PartitionView } from "../../protocol/node.ts";
import { effectiveLimit } from "./lifecycle/time.ts";
import type { Cluster } from "./model/cluster.ts";
import { formatDependency } from "./model/dependency.ts";
import { foldIndexSet } from "./model/index-set.ts";
import { type ArrayPart, attemptOf, type Job, nodeNames, readMeter, stateName } from "./model/job.ts";
import { isUp, minus, type Node, sizeOfNode, takesJobs } from "./model/node.ts";
import { limitIn, partitionNames } from "./scheduling/demand.ts";
import { geometryOf, leastCpus, leastTasks } from "./scheduling/geometry.ts";
import { defaultMemoryPerCpu } from "./scheduling/placement.ts";

export function arrayView(array: ArrayPart | null): ArrayView | null {
  return array && { ...array, tasks: foldIndexSet(array.tasks) };
}

function homePartition(cluster: Cluster, job: Job): string {
  return attemptOf(job)?.partition ?? partitionNames(cluster, job.request)[0] ?? "";
}

/** The job's first node, or while it waits the first that it might get. */
function typicalNode(cluster: Cluster, job: Job): Node | undefined {
  const lead = attemptOf(job)?.shares[0]?.node;
  return lead ? cluster.nodes.get(lead) : cluster.partitions.get(homePartition(cluster, job))?.nodes[0];
}

export function defaultMemoryOf(cluster: Cluster, job: Job): number | null {
  const node = typicalNode(cluster, job);
  return node && !geometryOf(job.request).memory
    ? defaultMemoryPerCpu(cluster.rules.defaultMemoryPerCpuMb, node)
    : null;
}

function sizeOfJob(cluster: Cluster, job: Job): JobView["size"] {
  const geometry = geometryOf(job.request);
  const shares = attemptOf(job)?.shares;
  if (shares) {
    return {
      nodes: shares.length,
      cpus: sum(shares.map((share) => share.cpus.length)),
      tasks: geometry.tasksUnstated ? shares.length : sum(shares.map((share) => share.tasks)),
      memoryMb: sum(shares.map((share) => share.memoryMb)),
      gpus: sum(shares.map((share) => share.gpus.length)),
    };
  }
  const { cpus: nodeCpus = 0, memoryMb: nodeMemory = 0 } = typicalNode(cluster, job)?.size ?? {};
  const [cpus, tasks] = [leastCpus(geometry), leastTasks(geometry)];
  const nodes = Math.max(geometry.minNodes, Math.min(geometry.maxNodes, nodeCpus && Math.ceil(cpus / nodeCpus)));
  const gpus = Math.max(geometry.gpus, nodes * geometry.gpusPerNode, tasks * geometry.gpusPerTask);
  const { per, mb } = geometry.memory ?? { per: "cpu", mb: defaultMemoryOf(cluster, job) ?? 0 };
  return {
    nodes,
    cpus,
    tasks,
    gpus,
    memoryMb: { node: nodes * (mb || nodeMemory), cpu: cpus * mb, gpu: gpus * mb }[per],
  };
}

function reasonOf(cluster: Cluster, job: Job): string {
  const { state } = job;
  if (state.kind === "pending") return state.blocker ?? (cluster.heads.includes(job) ? "Resources" : "Priority");
  if (state.kind === "completing") return state.ending.verdict?.reason ?? "None";
  return state.kind === "ended" ? state.outcome.reason : "None";
}

export function jobView(cluster: Cluster, job: Job, owner: Pick<JobView, "user" | "uid">): JobView {
  const { id, name, batch, submitTime, restarts, resizes, efficiency, state } = job;
  const { limits: _, ...request } = job.request;
  const attempt = attemptOf(job);
  const meter = attempt && readMeter(attempt, cluster.now);
  const outcome = state.kind === "ended" ? state.outcome : null;
  const isArray = (other: number): boolean =>
    cluster.pendingTasks.get(other).size + cluster.placedTasks.get(other).size > 0;
  return {
    id,
    name,
    state: stateName(job),
    reason: reasonOf(cluster, job),
    exitCode: outcome?.exit.code ?? null,
    exitSignal: outcome?.exit.signal ?? null,
    nodes: nodeNames(attempt?.shares ?? []),
    shares: attempt?.shares ?? [],
    size: sizeOfJob(cluster, job),
    defaultMemoryPerCpuMb: defaultMemoryOf(cluster, job),
    partition: attempt?.partition ?? partitionNames(cluster, request).join(","),
    ...owner,
    priority: job.hold ? 0 : job.priority,
    batch,
    dependency: job.dependency && formatDependency(job.dependency, isArray),
    array: arrayView(job.array),
    submitTime,
    eligibleTime: job.eligibleTime ?? (job.hold || job.dependency ? null : job.beginTime),
    startTime: attempt?.startTime ?? null,
    endTime: state.kind === "ended" ? state.time : null,
    timeLimitSeconds: attempt
      ? effectiveLimit(cluster, attempt)
      : limitIn(cluster.partitions.get(homePartition(cluster, job)), request),
    elapsedSeconds: (meter?.elapsed ?? 0) / 1000,
    nodeSeconds: (meter?.nodeTime ?? 0) / 1000,
    cpuSeconds: (meter?.cpuTime ?? 0) / 1000,
    restarts,
    resizes,
    efficiency,
    usage: outcome?.usage ?? null,
    message: outcome?.message ?? null,
    request,
  };
}

function nodeState(node: Node): NodeState {
  if (!isUp(node)) return "DOWN";
  if (node.free.cpus === 0) return "ALLOCATED";
  return node.busyCpus.size > 0 ? "MIXED" : "IDLE";
}

export function nodeViews(cluster: Cluster): Omit<NodeView, "host" | "pid">[] {
  const partitions = [...cluster.partitions.values()].map(({ name, nodes }) => ({ name, members: new Set(nodes) }));
  return [...cluster.nodes.values()].map((node) => ({
    name: node.name,
    state: nodeState(node),
    ...sizeOfNode(node),
    draining: node.drainReason !== null,
    reason: node.downReason ?? node.drainReason ?? (node.agent === "connected" ? null : "Not responding"),
    reasonTime: takesJobs(node) ? null : node.reasonTime,
    allocated: minus(sizeOfNode(node), node.free),
    features: node.features,
    partitions: partitions.filter(({ members }) => members.has(node)).map(({ name }) => name),
  }));
}

export function partitionViews(cluster: Cluster): PartitionView[] {
  return [...cluster.partitions.values()].map((partition) => ({
    ...partition,
    nodes: partition.nodes.map((node) => node.name),
  }));
}
