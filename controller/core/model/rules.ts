// What the configuration tells the core.
import type { PartitionView } from "../../../protocol/node.ts";

export interface PartitionRule extends Omit<PartitionView, "nodes"> {
  /** Null is every node. */
  nodes: string[] | null;
}

/** What is declared of a node, over what its agent finds. */
export interface NodeRule {
  features: string[];
  cpus?: number;
  memoryMb?: number;
  gpus?: number;
}

export interface Rules {
  partitions: PartitionRule[];
  nodes: ReadonlyMap<string, NodeRule>;
  /** Null is each node's memory over its CPUs. */
  defaultMemoryPerCpuMb: number | null;
  maxArraySize: number;
  /** How many kinds of waiting job one pass tries behind the first. 0 turns backfill off. */
  backfillDepth: number;
  /** Whether a job may be requeued, unless it says so itself. */
  requeue: boolean;
  requeueDelaySeconds: number;
}
