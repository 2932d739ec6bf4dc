// Facts that follow from a world's map. Pure.
import { sum } from "../../protocol/counts.ts";
import type { WorldMap } from "../peer-api.ts";

export function universeSize({ hosts, nodes }: WorldMap): number {
  return Math.max(hosts.length, sum(nodes.map(({ slots }) => slots)));
}

/** In PMI-1's notation: blocks of (first node, how many nodes, ranks on each). */
export function processMapping(hosts: readonly string[]): string {
  const ids = new Map([...new Set(hosts)].map((host, id) => [host, id]));
  const blocks: [first: number, nodes: number, each: number][] = [];
  for (let rank = 0, each = 1; rank < hosts.length; rank += each) {
    for (each = 1; hosts[rank + each] === hosts[rank]; ) each++;
    const [id = 0, block] = [ids.get(hosts[rank] ?? ""), blocks.at(-1)];
    if (block && block[0] + block[1] === id && block[2] === each) block[1]++;
    else blocks.push([id, 1, each]);
  }
  return `(vector,${blocks.map((block) => `(${block})`)})`;
}
