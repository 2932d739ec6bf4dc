// Which node each task of a step runs on. Pure.
import { sum } from "../../protocol/counts.ts";
import { Failure } from "../../protocol/errors.ts";
import { foldHostlist, matchHost } from "../../protocol/hostlist.ts";
import type { Distribution, StepGeometry } from "../../protocol/step-api.ts";

/** How many of a step's tasks fit on each of the job's nodes, in the job's order. */
export type Capacities = ReadonlyMap<string, number>;

export function jobNode(host: string, nodes: readonly string[]): string {
  const node = matchHost(host, nodes);
  if (node) return node;
  throw new Failure("NODE_UNKNOWN", `${host} is not one of the job's nodes; use ${foldHostlist(nodes)}`);
}

function chooseNodes(geometry: StepGeometry, capacities: Capacities): string[] | undefined {
  const all = [...capacities.keys()];
  const required = new Set(geometry.nodeList?.map((host) => jobNode(host, all)));
  const excluded = new Set(geometry.excludeNodes?.map((host) => matchHost(host, all)));
  const capacity = (node: string): number => capacities.get(node) ?? 0;
  const usable = all.slice(geometry.relative ?? 0).filter((node) => !excluded.has(node) && capacity(node) > 0);
  if (![...required].every((node) => usable.includes(node))) return undefined;

  const { ntasks = 0, ntasksPerNode } = geometry;
  const forTasks = ntasks && ntasksPerNode ? Math.ceil(ntasks / ntasksPerNode) : undefined;
  const fewest = geometry.nodes ?? (required.size || forTasks || 1);
  const widest = geometry.maxNodes ?? geometry.nodes ?? (required.size || forTasks || usable.length);
  // With more nodes named than asked for, the step takes some of them.
  const pool = required.size > widest ? usable.filter((node) => required.has(node)) : usable;
  const count = Math.min(widest, pool.length, ntasks || widest);
  if (count < Math.min(fewest, ntasks || fewest)) return undefined;

  const first = (order: (a: string, b: string) => number): string[] => {
    const chosen = new Set(
      pool.toSorted((a, b) => Number(required.has(b)) - Number(required.has(a)) || order(a, b)).slice(0, count),
    );
    return pool.filter((node) => chosen.has(node));
  };
  const inJobOrder = first(() => 0);
  return sum(inJobOrder.map(capacity)) >= ntasks ? inJobOrder : first((a, b) => capacity(b) - capacity(a));
}

/** Deals tasks to the nodes in turn, `size` at a time. Undefined if they do not fit. */
function deal(ntasks: number, size: number, room: Map<string, number>): string[] | undefined {
  if (sum([...room.values()]) < ntasks) return undefined;
  const hosts: string[] = [];
  while (hosts.length < ntasks) {
    for (const [node, left] of room) {
      const taken = Math.min(size, left, ntasks - hosts.length);
      for (let i = 0; i < taken; i++) hosts.push(node);
      room.set(node, left - taken);
    }
  }
  return hosts;
}

function distribute(ntasks: number, room: Map<string, number>, distribution: Distribution): string[] | undefined {
  const hosts = deal(ntasks, distribution.kind === "plane" ? distribution.size : 1, room);
  if (distribution.kind !== "block") return hosts;
  const position = new Map([...room.keys()].map((node, index) => [node, index]));
  return hosts?.sort((a, b) => (position.get(a) ?? 0) - (position.get(b) ?? 0));
}

/** The node of each task, or undefined if the step does not fit. With `fill`, a node's default is not one task but all that fit. */
export function layOut(geometry: StepGeometry, capacities: Capacities, fill: boolean): string[] | undefined {
  if (geometry.hosts) {
    const nodes = [...capacities.keys()];
    const hosts = geometry.hosts.map((host) => (capacities.has(host) ? host : jobNode(host, nodes)));
    const left = new Map(capacities);
    for (const node of hosts) left.set(node, (left.get(node) ?? 0) - 1);
    return [...left.values()].every((slots) => slots >= 0) ? hosts : undefined;
  }
  const nodes = chooseNodes(geometry, capacities);
  if (!nodes) return undefined;
  const { ntasksPerNode, distribution = { kind: "block" } } = geometry;
  const room = new Map(nodes.map((node) => [node, Math.min(capacities.get(node) ?? 0, ntasksPerNode ?? Infinity)]));
  const byDefault = ntasksPerNode || !fill ? nodes.length * (ntasksPerNode ?? 1) : sum([...room.values()]);
  return distribute(geometry.ntasks ?? byDefault, room, distribution);
}
