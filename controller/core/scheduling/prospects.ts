// The nodes that an elastic instance could still get. They are taken to be like its first.
import type { Cluster } from "../model/cluster.ts";
import { type Node, newNode } from "../model/node.ts";
import type { Demand } from "./placement.ts";

export function headroom({ elastic, nodes }: Cluster): number {
  return Math.max(0, (elastic?.maxNodes ?? 0) - nodes.size);
}

/** New nodes join the partitions with Nodes=ALL. */
export function takesNewNodes(cluster: Cluster, partition: string): boolean {
  return cluster.rules.partitions.some(({ name, nodes }) => name === partition && nodes === null);
}

export function prospects(cluster: Cluster): Node[] {
  const [first] = cluster.nodes.values();
  const size = first?.size;
  if (!size) return [];
  const prospect = (index: number): Node => ({
    ...newNode("", 2 ** 30 + index, []),
    size,
    free: size,
    agent: "connected",
  });
  return Array.from({ length: headroom(cluster) }, (_, index) => prospect(index));
}

/** They have no features, so they are no use to a job with a constraint. */
export function withProspects(cluster: Cluster, demand: Demand, more: Node[]): Demand {
  const usable = more.length > 0 && !demand.constrained && takesNewNodes(cluster, demand.partition);
  return { ...demand, moldable: false, optional: usable ? [...demand.optional, ...more] : demand.optional };
}
