// Where spawned processes go: on the job's slots that no live task fills. Pure.
import { Failure } from "../../protocol/errors.ts";
import type { NodeShare } from "../../protocol/job.ts";
import type { Placement } from "../../protocol/spawn.ts";
import { groupRanks } from "../ranks.ts";
import { jobNode } from "./layout.ts";
import { MAX_TASKS } from "./ledger.ts";

export interface Place {
  node: string;
  /** Positions in the node's list. */
  cpus: number[];
}

/** Takes one item from each list in turn. */
function interleave<Item>(lists: Item[][]): Item[] {
  const numbered = lists.flatMap((list) => list.map((item, round) => ({ item, round })));
  return numbered.sort((a, b) => a.round - b.round).map(({ item }) => item);
}

function freeCpus(shares: readonly NodeShare[], busy: readonly Place[]): Map<string, number[]> {
  const free = new Map(shares.map(({ node, cpus }) => [node, [...cpus]]));
  for (const { node, cpus } of busy) {
    const left = free.get(node) ?? [];
    // Tasks of overlapping steps name the same CPUs, but each still fills a slot.
    for (const cpu of cpus) left.splice(Math.max(0, left.indexOf(cpu)), 1);
  }
  return free;
}

function placeApp(app: Placement, shares: readonly NodeShare[], free: Map<string, number[]>): Place[] {
  const { perNode, cpusEach = 1, cpuList, mapBy } = app;
  const all = new Map(shares.map(({ node, cpus }) => [node, cpuList ? cpuList.flatMap((at) => cpus[at] ?? []) : cpus]));
  const nodes = [...all.keys()];
  const limits = new Map<string, number>();
  for (const entry of app.hosts ?? nodes) {
    const [host = "", slots] = entry.trim().split(":");
    const node = all.has(host) ? host : jobNode(host, nodes);
    if (!app.avoidLead || node !== nodes[0]) limits.set(node, (limits.get(node) ?? 0) + (Number(slots) || Infinity));
  }
  const offers = [...limits].map(([node, limit]) => {
    const usable = free.get(node)?.filter((cpu) => all.get(node)?.includes(cpu)) ?? [];
    const length = Math.min(limit, perNode ?? Infinity, Math.floor(usable.length / cpusEach));
    return Array.from({ length }, (_, i) => ({ node, cpus: usable.slice(i * cpusEach, (i + 1) * cpusEach) }));
  });

  const room = mapBy === "node" ? interleave(offers) : offers.flat();
  const most = perNode ? perNode * limits.size : MAX_TASKS;
  const count = app.count || (perNode ? most : room.length);
  if (count < 1 || count > most || (count > room.length && !(app.oversubscribe && limits.size > 0))) {
    const advice = "spawn fewer, give the job more CPUs, or start the step with --overcommit";
    throw new Failure("STEP_TOO_WIDE", `${count} processes do not fit the ${room.length} free slots; ${advice}`);
  }
  const placed = room.slice(0, count);
  for (const { node, cpus } of placed) free.set(node, free.get(node)?.filter((cpu) => !cpus.includes(cpu)) ?? []);

  // The rest share CPUs, on the nodes in turn.
  const taken = new Map([...groupRanks(placed.map(({ node }) => node))].map(([node, { length }]) => [node, length]));
  for (let turn = 0, targets = [...limits.keys()]; placed.length < count; turn++) {
    const node = targets[turn % targets.length] ?? "";
    const [cpus = [], index = 0] = [all.get(node), taken.get(node)];
    if (index >= (perNode ?? Infinity)) continue;
    taken.set(node, index + 1);
    placed.push({
      node,
      cpus: Array.from({ length: cpusEach }, (_, i) => cpus[(index * cpusEach + i) % cpus.length] ?? 0),
    });
  }
  return placed;
}

/** The place of each new process, program by program and in order of rank. `busy` has that of every live task. */
export function layOutSpawn(
  apps: readonly Placement[],
  shares: readonly NodeShare[],
  busy: readonly Place[],
): Place[][] {
  const free = freeCpus(shares, busy);
  return apps.map((app) => {
    const placed = placeApp(app, shares, free);
    const byNode = [...groupRanks(placed.map(({ node }) => node)).values()].map((own) =>
      own.flatMap((i) => placed[i] ?? []),
    );
    return app.rankBy ? (app.rankBy === "node" ? interleave(byNode) : byNode.flat()) : placed;
  });
}
