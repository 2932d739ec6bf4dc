// Which requests are refused outright. As in Slurm, one that only has too many nodes or tasks is accepted, and waits.
import { sum } from "../../../protocol/counts.ts";
import { Failure } from "../../../protocol/errors.ts";
import { type Cluster, nodeNamed, type Partition } from "../model/cluster.ts";
import { parseConstraint } from "../model/constraint.ts";
import type { JobSpec } from "../model/job.ts";
import { type Node, sizeOfNode } from "../model/node.ts";
import { demandIn, needOf, partitionNamed, partitionNames } from "./demand.ts";
import { leastCpus } from "./geometry.ts";
import { type Demand, fits } from "./placement.ts";

function largest(nodes: Node[], resource: "cpus" | "memoryMb" | "gpus"): number {
  return nodes.reduce((most, node) => Math.max(most, sizeOfNode(node)[resource]), 0);
}

function checkConsistency(request: JobSpec): void {
  const refuse = (why: string): never => {
    throw new Failure("INVALID_INPUT", why);
  };
  const { nodes = 1, maxNodes, ntasks, ntasksPerNode, memoryMb, memoryPerCpuMb, memoryPerGpuMb } = request;
  if (maxNodes !== undefined && maxNodes < nodes)
    refuse(`maxNodes is ${maxNodes}, but must be at least nodes, ${nodes}`);
  if ([memoryMb, memoryPerCpuMb, memoryPerGpuMb].filter((mb) => mb !== undefined).length > 1) {
    refuse("give memory for each node, each CPU or each GPU, but only one of them");
  }
  if (memoryPerGpuMb && !(request.gpus || request.gpusPerNode || request.gpusPerTask)) {
    refuse("memory for each GPU needs a request for GPUs");
  }
  const most = maxNodes ?? request.nodes ?? Infinity;
  if (ntasks && ntasksPerNode && ntasks > most * ntasksPerNode) {
    throw new Failure(
      "NODE_CONFIG_UNAVAILABLE",
      `${most} nodes with ${ntasksPerNode} tasks each cannot run ${ntasks} tasks`,
    );
  }
}

function checkNames(cluster: Cluster, request: JobSpec): void {
  for (const host of [...(request.nodeList ?? []), ...(request.excludeNodes ?? [])]) nodeNamed(cluster, host);
  for (const feature of request.constraint ? parseConstraint(request.constraint).features : []) {
    if (![...cluster.nodes.values()].some((node) => node.features.includes(feature))) {
      throw new Failure("FEATURE_UNKNOWN", `no node has the feature ${feature}; declare it in the configuration`);
    }
  }
}

function oneNodeRefusal(demand: Demand, nodes: Node[]): Failure | null {
  const tasks = demand.tasks && 1;
  const one = {
    ...demand,
    minNodes: 1,
    maxNodes: 1,
    tasks,
    gpus: Math.min(demand.gpus, 1),
    required: [],
    optional: nodes,
  };
  if (fits(one, sizeOfNode)) return null;
  if (leastCpus(one) > largest(nodes, "cpus")) {
    const why = `the job needs ${leastCpus(one)} CPUs on a node, and the largest has ${largest(nodes, "cpus")}`;
    return new Failure("TOO_MANY_CPUS", why);
  }
  if (fits({ ...one, memory: { per: "node", mb: 1 } }, sizeOfNode)) {
    return new Failure(
      "TOO_MUCH_MEMORY",
      `the job needs more memory than the ${largest(nodes, "memoryMb")} MB of a node`,
    );
  }
  return new Failure("NODE_CONFIG_UNAVAILABLE", `the job needs more GPUs than the ${largest(nodes, "gpus")} of a node`);
}

function refusalIn(cluster: Cluster, partition: Partition, request: JobSpec): Failure | null {
  const demand = demandIn(cluster, partition, request);
  const nodes = demand ? [...demand.required, ...demand.optional] : [];
  const unavailable = (why: string): Failure =>
    new Failure("NODE_CONFIG_UNAVAILABLE", `${why} in partition ${partition.name}; sinfo -Nl shows its nodes`);
  if (!demand || nodes.length === 0) return unavailable("the nodes that the job asks for are not");
  if (nodes.some((node) => !node.size) || fits(demand, sizeOfNode)) return null;
  if ((demand.gpus || demand.gpusPerNode || demand.gpusPerTask) && largest([...cluster.nodes.values()], "gpus") === 0) {
    return new Failure("GRES_INVALID", "no node has a GPU; declare them in the configuration, as in Gres=gpu:4");
  }
  const exceedsPartition =
    demand.minNodes > partition.nodes.length ||
    leastCpus(demand) > sum(partition.nodes.map((node) => sizeOfNode(node).cpus));
  return oneNodeRefusal(demand, nodes) ?? (exceedsPartition ? null : unavailable("no set of nodes could hold the job"));
}

export function checkRequest(cluster: Cluster, request: JobSpec): void {
  checkConsistency(request);
  const partitions = partitionNames(cluster, request).map((name) => partitionNamed(cluster, name));
  checkNames(cluster, request);
  const { obstacle } = needOf(cluster, request);
  if (obstacle === null || obstacle === "Resources") return;
  const refusals = partitions.map((partition) => refusalIn(cluster, partition, request));
  if (refusals.every((refusal) => refusal !== null)) throw refusals[0];
}
