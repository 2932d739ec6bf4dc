// Chooses a job's nodes and what it takes on each, as Slurm's cons_tres does: in order, filling each node.
import { sum } from "../../../protocol/counts.ts";
import type { NodeResources } from "../../../protocol/node.ts";
import { type Node, sizeOfNode } from "../model/node.ts";
import type { Geometry } from "./geometry.ts";

export interface Demand extends Geometry {
  partition: string;
  limitSeconds: number | null;
  defaultMemoryPerCpuMb: number | null;
  /** Wherever it runs, it takes at least so many. */
  fewestCpus: number;
  constrained: boolean;
  required: Node[];
  /** The other nodes that it may have, in order of preference. */
  optional: Node[];
}

/** How much of each node is to be had. */
export type Offer = (node: Node) => NodeResources;

export interface Slot extends NodeResources {
  node: Node;
  tasks: number;
}

interface Candidate {
  node: Node;
  /** The most that fit. */
  tasks: number;
  gpus: number;
}

export function defaultMemoryPerCpu(configured: number | null, node: Node): number {
  const { memoryMb, cpus } = sizeOfNode(node);
  return configured ?? Math.floor(memoryMb / Math.max(cpus, 1));
}

function amountFor(demand: Demand, node: Node, tasks: number, sharedGpus: number): NodeResources {
  const cpus = Math.max(demand.minCpusPerNode, (demand.overcommit ? 1 : tasks) * demand.cpusPerTask);
  const gpus = Math.max(demand.gpusPerNode, tasks * demand.gpusPerTask, sharedGpus);
  return { cpus, gpus, memoryMb: memoryFor(demand, node, cpus, gpus) };
}

function memoryFor({ memory, defaultMemoryPerCpuMb }: Demand, node: Node, cpus: number, gpus: number): number {
  if (!memory) return cpus * defaultMemoryPerCpu(defaultMemoryPerCpuMb, node);
  if (memory.per === "node") return memory.mb || sizeOfNode(node).memoryMb;
  return memory.mb * (memory.per === "cpu" ? cpus : gpus);
}

/** The largest count from `low` to `high` that passes, or 0. Smaller counts must pass whenever a larger one does. */
function mostThat(low: number, high: number, passes: (count: number) => boolean): number {
  if (low > high || !passes(low)) return 0;
  let good = low;
  let bad = high + 1;
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    if (passes(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

function candidate(demand: Demand, node: Node, room: NodeResources): Candidate | null {
  if (room.cpus < (demand.exclusive ? sizeOfNode(node).cpus : 1)) return null;
  const holds = (tasks: number, sharedGpus: number): boolean => {
    const { cpus, gpus, memoryMb } = amountFor(demand, node, tasks, sharedGpus);
    return cpus <= room.cpus && gpus <= room.gpus && memoryMb <= room.memoryMb;
  };
  const fewest = demand.tasks ? 1 : demand.tasksPerNode;
  const most = Math.min(demand.tasksPerNode, demand.tasks ?? Infinity, demand.overcommit ? Infinity : room.cpus);
  const tasks = mostThat(fewest, most, (count) => holds(count, Math.min(demand.gpus, 1)));
  return tasks ? { node, tasks, gpus: mostThat(1, demand.gpus, (count) => holds(tasks, count)) } : null;
}

/** Takes nodes in the order given, until there are enough. */
function gather(demand: Demand, required: Candidate[], others: Iterable<Candidate>): Candidate[] | null {
  const chosen = [...required];
  let [tasks, gpus] = [sum(chosen.map((each) => each.tasks)), sum(chosen.map((each) => each.gpus))];
  const enough = (): boolean => chosen.length >= demand.minNodes && tasks >= (demand.tasks ?? 0) && gpus >= demand.gpus;
  const done = (): boolean => chosen.length >= demand.maxNodes || (!demand.moldable && enough());
  if (!done()) {
    for (const next of others) {
      chosen.push(next);
      tasks += next.tasks;
      gpus += next.gpus;
      if (done()) break;
    }
  }
  return enough() ? chosen : null;
}

function* candidates(demand: Demand, offer: Offer): Generator<Candidate> {
  for (const node of demand.optional) {
    const found = candidate(demand, node, offer(node));
    if (found) yield found;
  }
}

function choose(demand: Demand, offer: Offer): Candidate[] | null {
  const required = demand.required.flatMap((node) => candidate(demand, node, offer(node)) ?? []);
  if (required.length < demand.required.length) return null;
  const inOrder = gather(demand, required, candidates(demand, offer));
  if (inOrder || !(demand.tasks || demand.gpus)) return inOrder;
  // The first nodes were too small for the number that the job may have, so try the roomiest.
  const all = [...candidates(demand, offer)];
  const byTasks = (a: Candidate, b: Candidate): number => b.tasks - a.tasks || b.gpus - a.gpus;
  const byGpus = (a: Candidate, b: Candidate): number => b.gpus - a.gpus || b.tasks - a.tasks;
  return gather(demand, required, all.toSorted(byGpus)) ?? gather(demand, required, all.toSorted(byTasks));
}

/** Gives each place one, and the rest either in turn or to the first that has room. */
function deal(total: number, limits: number[], inTurn: boolean): number[] {
  const level = inTurn ? mostThat(1, total, (each) => sum(limits.map((limit) => Math.min(limit, each))) <= total) : 1;
  let left = total - sum(limits.map((limit) => Math.min(limit, level)));
  return limits.map((limit) => {
    const base = Math.min(limit, level);
    const extra = Math.min(left, limit - base, inTurn ? 1 : Infinity);
    left -= extra;
    return base + extra;
  });
}

/** An exclusive job gets every CPU and GPU, and the memory that goes with them. */
function wholeNode(demand: Demand, node: Node, { cpus, gpus, memoryMb }: NodeResources): NodeResources {
  return { cpus, gpus, memoryMb: Math.min(memoryMb, memoryFor(demand, node, cpus, gpus)) };
}

export function fits(demand: Demand, offer: Offer): boolean {
  return choose(demand, offer) !== null;
}

/** A small job goes to a node that is already in use, which keeps whole nodes for those who need them. */
function chooseSharedNode(demand: Demand, offer: Offer): Candidate[] | null {
  if (demand.minNodes > 1 || demand.moldable || demand.exclusive || demand.required.length > 0) return null;
  for (const node of demand.optional) {
    const found = node.free.cpus > 0 && node.busyCpus.size > 0 && candidate(demand, node, offer(node));
    if (found && found.tasks >= (demand.tasks ?? 0) && found.gpus >= demand.gpus) return [found];
  }
  return null;
}

export function place(demand: Demand, offer: Offer): Slot[] | null {
  const chosen = (chooseSharedNode(demand, offer) ?? choose(demand, offer))?.sort(
    (a, b) => a.node.position - b.node.position,
  );
  if (!chosen) return null;
  const [taskLimits, gpuLimits] = [chosen.map((each) => each.tasks), chosen.map((each) => each.gpus)];
  const tasksOn = demand.tasks ? deal(demand.tasks, taskLimits, demand.spread) : taskLimits;
  const gpusOn = demand.gpus ? deal(demand.gpus, gpuLimits, true) : gpuLimits;
  return chosen.map(({ node }, index) => {
    const tasks = tasksOn[index] as number;
    const { cpus, gpus, memoryMb } = demand.exclusive
      ? wholeNode(demand, node, offer(node))
      : amountFor(demand, node, tasks, gpusOn[index] as number);
    return { node, cpus, gpus, memoryMb, tasks: demand.tasksUnstated ? Math.floor(cpus / demand.cpusPerTask) : tasks };
  });
}
