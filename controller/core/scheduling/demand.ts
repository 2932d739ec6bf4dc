// What a request means on this cluster: which nodes it may have in each of its partitions, and whether they could do.
import { Failure } from "../../../protocol/errors.ts";
import { matchHost } from "../../../protocol/hostlist.ts";
import type { Cluster, Partition } from "../model/cluster.ts";
import { parseConstraint } from "../model/constraint.ts";
import type { Blocker, JobSpec } from "../model/job.ts";
import { isInService, NOTHING, type Node, sizeOfNode, takesJobs } from "../model/node.ts";
import { geometryOf, leastCpus } from "./geometry.ts";
import { type Demand, fits, type Offer } from "./placement.ts";
import { prospects, withProspects } from "./prospects.ts";

/** Shared by all jobs that ask for the same. */
export interface Need {
  key: string;
  /** One for each partition in which the job could start, were the nodes free. */
  demands: Demand[];
  /** Why there is none. */
  obstacle: Blocker | null;
}

const MAX_CACHED_NEEDS = 10_000;

export const freeNow: Offer = (node) => (takesJobs(node) ? node.free : NOTHING);
export const whenIdle: Offer = (node) => (isInService(node) ? sizeOfNode(node) : NOTHING);

export function defaultPartition({ rules }: Cluster): string {
  return rules.partitions.find((each) => each.isDefault)?.name ?? "";
}

export function partitionNames(cluster: Cluster, { partition }: JobSpec): string[] {
  return partition ? partition.split(",") : [defaultPartition(cluster)];
}

export function partitionNamed(cluster: Cluster, name: string): Partition {
  const partition = cluster.partitions.get(name);
  if (partition) return partition;
  const known = [...cluster.partitions.keys()].join(", ");
  throw new Failure("PARTITION_UNKNOWN", `invalid partition specified: ${name}; this instance has ${known}`);
}

export function limitIn(partition: Partition | undefined, { timeLimitSeconds }: JobSpec): number | null {
  if (timeLimitSeconds !== undefined) return timeLimitSeconds || null;
  return partition?.defaultTimeSeconds ?? partition?.maxTimeSeconds ?? null;
}

function nodesAmong(nodes: Node[], hosts: readonly string[] = []): Set<Node> {
  if (hosts.length === 0) return new Set();
  const names = nodes.map((node) => node.name);
  const wanted = new Set(hosts.map((host) => matchHost(host, names)));
  return new Set(nodes.filter((node) => wanted.has(node.name)));
}

/** The nodes of a partition that a request does not rule out. */
export function allowedNodes(partition: Partition, { constraint, excludeNodes }: JobSpec): Node[] {
  if (!constraint && !excludeNodes) return partition.nodes;
  const excluded = nodesAmong(partition.nodes, excludeNodes);
  const features = constraint ? parseConstraint(constraint) : null;
  return partition.nodes.filter((node) => !excluded.has(node) && (features?.holds(node.features) ?? true));
}

/** Null if the partition lacks a node that the request names. */
export function demandIn(cluster: Cluster, partition: Partition, request: JobSpec): Demand | null {
  const allowed = allowedNodes(partition, request);
  const required = nodesAmong(allowed, request.nodeList);
  if (required.size < new Set(request.nodeList).size) return null;
  const geometry = geometryOf(partition.exclusive ? { ...request, exclusive: true } : request);
  const smallest = (): number => allowed.reduce((cpus, node) => Math.min(cpus, sizeOfNode(node).cpus), Infinity);
  return {
    ...geometry,
    fewestCpus: Math.max(leastCpus(geometry), geometry.exclusive ? geometry.minNodes * smallest() : 0),
    maxNodes: Math.min(geometry.maxNodes, partition.maxNodes ?? Infinity),
    partition: partition.name,
    limitSeconds: limitIn(partition, request),
    defaultMemoryPerCpuMb: cluster.rules.defaultMemoryPerCpuMb,
    constrained: Boolean(request.constraint),
    required: [...required],
    optional: required.size > 0 ? allowed.filter((node) => !required.has(node)) : allowed,
  };
}

function assess(cluster: Cluster, name: string, request: JobSpec): Demand | Blocker {
  // After a restart, a job may name a partition or a node that is no more.
  const partition = cluster.partitions.get(name);
  const demand = partition && demandIn(cluster, partition, request);
  if (!demand || demand.minNodes > demand.maxNodes) return "PartitionConfig";
  if (!partition.up) return "PartitionDown";
  if ((demand.limitSeconds ?? Infinity) > (partition.maxTimeSeconds ?? Infinity)) return "PartitionTimeLimit";
  if (fits(demand, whenIdle)) return demand;
  if (fits(withProspects(cluster, demand, prospects(cluster)), whenIdle)) return "Resources";
  return fits(demand, sizeOfNode) || partition.nodes.some((node) => !node.size) ? "ReqNodeNotAvail" : "PartitionConfig";
}

export function needOf(cluster: Cluster, request: JobSpec): Need {
  const { partition, nodeList, excludeNodes, constraint, timeLimitSeconds } = request;
  const shape = Object.values(geometryOf(request));
  const key = JSON.stringify([shape, partition, nodeList, excludeNodes, constraint, timeLimitSeconds]);
  const known = cluster.needs.get(key);
  if (known) return known;

  const results = partitionNames(cluster, request).map((name) => assess(cluster, name, request));
  const demands = results.filter((result) => typeof result !== "string");
  const obstacle = results.find((result) => typeof result === "string") ?? "PartitionConfig";
  const need = { key, demands, obstacle: demands.length > 0 ? null : obstacle };
  if (cluster.needs.size >= MAX_CACHED_NEEDS) cluster.needs.clear();
  cluster.needs.set(key, need);
  return need;
}
