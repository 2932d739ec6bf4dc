// Nodes and partitions as everyone outside the controller sees them.

/** What an agent offers. */
export interface NodeResources {
  cpus: number;
  memoryMb: number;
  gpus: number;
}

export type NodeState = "IDLE" | "MIXED" | "ALLOCATED" | "DOWN";

export interface NodeView extends NodeResources {
  name: string;
  state: NodeState;
  /** A draining node keeps its jobs and takes no new ones. */
  draining: boolean;
  /** Why it is down or draining. */
  reason: string | null;
  reasonTime: number | null;
  allocated: NodeResources;
  features: string[];
  partitions: string[];
  /** The agent's host and process id, while it is up. */
  host: string | null;
  pid: number | null;
}

export interface PartitionView {
  name: string;
  isDefault: boolean;
  up: boolean;
  nodes: string[];
  /** Every job takes whole nodes. */
  exclusive: boolean;
  maxNodes: number | null;
  maxTimeSeconds: number | null;
  defaultTimeSeconds: number | null;
}
