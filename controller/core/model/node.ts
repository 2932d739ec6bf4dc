import type { NodeShare } from "../../../protocol/job.ts";
import type { NodeResources } from "../../../protocol/node.ts";

/** What outlasts a controller. */
export interface NodeRecord {
  name: string;
  /** Null until its agent first registers. */
  size: NodeResources | null;
  /** Set by the user, who must also lift them. */
  drainReason: string | null;
  downReason: string | null;
  reasonTime: number | null;
  /** The outer job that brought it to an elastic instance. */
  outerJob: string | null;
  /** An elastic instance gave it back. */
  returned: boolean;
}

export interface Node extends NodeRecord {
  position: number;
  features: string[];
  /** Its agent is expected until it registers, or is given up. */
  agent: "expected" | "connected" | "lost";
  free: NodeResources;
  busyCpus: Set<number>;
  busyGpus: Set<number>;
}

export const NOTHING: NodeResources = Object.freeze({ cpus: 0, memoryMb: 0, gpus: 0 });

export function newNode(name: string, position: number, features: string[]): Node {
  return {
    name,
    size: null,
    drainReason: null,
    downReason: null,
    reasonTime: null,
    outerJob: null,
    returned: false,
    position,
    features,
    agent: "expected",
    free: NOTHING,
    busyCpus: new Set(),
    busyGpus: new Set(),
  };
}

export function sizeOfNode(node: Node): NodeResources {
  return node.size ?? NOTHING;
}

export function isUp(node: Node): boolean {
  return node.agent === "connected" && node.downReason === null;
}

export function takesJobs(node: Node): boolean {
  return isUp(node) && node.drainReason === null;
}

/** It takes jobs, or will as soon as its agent has found a controller that has just started. */
export function isInService(node: Node): boolean {
  return node.agent !== "lost" && node.downReason === null && node.drainReason === null;
}

export function amountOf({ cpus, memoryMb, gpus }: NodeShare): NodeResources {
  return { cpus: cpus.length, memoryMb, gpus: gpus.length };
}

export function plus(a: NodeResources, b: NodeResources): NodeResources {
  return { cpus: a.cpus + b.cpus, memoryMb: a.memoryMb + b.memoryMb, gpus: a.gpus + b.gpus };
}

export function minus(a: NodeResources, b: NodeResources): NodeResources {
  return { cpus: a.cpus - b.cpus, memoryMb: a.memoryMb - b.memoryMb, gpus: a.gpus - b.gpus };
}

export function least(a: NodeResources, b: NodeResources): NodeResources {
  return { cpus: Math.min(a.cpus, b.cpus), memoryMb: Math.min(a.memoryMb, b.memoryMb), gpus: Math.min(a.gpus, b.gpus) };
}

function lowestFree(busy: ReadonlySet<number>, count: number): number[] {
  const free: number[] = [];
  for (let position = 0; free.length < count; position++) if (!busy.has(position)) free.push(position);
  return free;
}

/** Chooses which CPUs and GPUs make up an amount. It books nothing. */
export function shareOf(node: Node, { cpus, gpus, memoryMb }: NodeResources, tasks: number): NodeShare {
  return {
    node: node.name,
    cpus: lowestFree(node.busyCpus, cpus),
    gpus: lowestFree(node.busyGpus, gpus),
    memoryMb,
    tasks,
  };
}
