// Where a program's ranks are after a resize. Growing appends ranks, and shrinking takes them from the tail.
import type { NodeShare } from "../../protocol/job.ts";
import type { ResizeWish } from "../../protocol/resize.ts";
import type { Wish, WorldFacts } from "./messages.ts";

export interface Layout {
  /** The node of each rank. A node's ranks are consecutive. */
  hosts: string[];
  /** The number of ranks before each expansion that is not wholly undone. */
  expansions: number[];
  resizes: number;
  beganMs: number;
}

export interface Plan {
  hosts: string[];
  /** The nodes that the job gives back. */
  release: string[];
}

/** What the job holds, its lead first. The program need not be on all of it. */
export type Holdings = Pick<NodeShare, "node" | "cpus">[];

export function nodesOf(hosts: readonly string[]): string[] {
  return [...new Set(hosts)];
}

export function factsOf({ hosts, expansions, resizes, beganMs }: Layout): WorldFacts {
  return { ranks: hosts.length, nodes: nodesOf(hosts).length, expansions: expansions.length, resizes, beganMs };
}

export function nextLayout(layout: Layout, hosts: string[], beganMs: number): Layout {
  const expansions = [...layout.expansions, layout.hosts.length].filter((before) => before < hosts.length);
  return { hosts, expansions, resizes: layout.resizes + 1, beganMs };
}

function firstNodes(hosts: string[], count: number): string[] {
  const kept = new Set(nodesOf(hosts).slice(0, Math.max(0, count)));
  return hosts.filter((host) => kept.has(host));
}

/** A shrink that would remove every rank removes none. */
export function hostsAfterShrink({ hosts, expansions }: Layout, wish: Wish): string[] {
  const kept = wish.expansions
    ? hosts.slice(0, expansions.at(-wish.expansions))
    : firstNodes(hosts, nodesOf(hosts).length - wish.nodes).slice(0, Math.max(0, hosts.length - wish.ranks));
  return kept.length > 0 ? kept : hosts;
}

function spareOf(holdings: Holdings, hosts: string[]): Holdings {
  const used = new Set(hosts);
  return holdings.filter(({ node }) => !used.has(node));
}

function ranksOn(added: Holdings, { ranks, ranksPerNode }: Wish, capToSlots: boolean): string[] {
  return added.flatMap(({ node, cpus }, index) => {
    const wanted = ranks ? Math.floor(ranks / added.length) + Number(index < ranks % added.length) : ranksPerNode;
    return new Array<string>(capToSlots ? Math.min(wanted, cpus.length) : wanted).fill(node);
  });
}

function releasable(holdings: Holdings, isFree: (node: string) => boolean): string[] {
  return holdings.slice(1).flatMap(({ node }) => (isFree(node) ? node : []));
}

/** For the program's own expand or shrink. To expand, `holdings` must have the nodes to spare. */
export function planForWish(layout: Layout, holdings: Holdings, wish: Wish, capToSlots: boolean): Plan {
  if (wish.kind === "expand") {
    const added = spareOf(holdings, layout.hosts).slice(0, wish.nodes);
    return { hosts: [...layout.hosts, ...ranksOn(added, wish, capToSlots)], release: [] };
  }
  const hosts = wish.kind === "shrink" ? hostsAfterShrink(layout, wish) : layout.hosts;
  const [before, after] = [new Set(layout.hosts), new Set(hosts)];
  return { hosts, release: releasable(holdings, (node) => before.has(node) && !after.has(node)) };
}

/** For a size that the controller chose. */
export function planForSize(layout: Layout, holdings: Holdings, nodes: number, wish: Wish, capToSlots: boolean): Plan {
  const added = spareOf(holdings, layout.hosts).slice(0, Math.max(0, nodes - nodesOf(layout.hosts).length));
  const hosts = [...firstNodes(layout.hosts, nodes), ...ranksOn(added, { ...wish, ranks: 0 }, capToSlots)];
  const used = new Set(hosts);
  return { hosts, release: releasable(holdings, (node) => !used.has(node)) };
}

/** The wish in the controller's terms, which are the job's nodes. */
export function proposalFor(layout: Layout, holdings: Holdings, wish: Wish): ResizeWish {
  const { kind, bounds, efficiency, target, sensitivity } = wish;
  switch (kind) {
    case "stay":
      return { policy: kind };
    case "expand":
      return { policy: "size", nodes: Math.max(holdings.length, nodesOf(layout.hosts).length + wish.nodes) };
    case "shrink":
      return { policy: "size", nodes: holdings.length - planForWish(layout, holdings, wish, false).release.length };
    case "talp":
      return { policy: kind, ...bounds, efficiency, target, sensitivity };
    default:
      return { policy: kind, ...bounds };
  }
}
