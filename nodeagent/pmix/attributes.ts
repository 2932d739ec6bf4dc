// What a PMIx server tells its clients about a world.
import type { Attribute } from "../../native/pmix/server.ts";
import type { WorldMap } from "../peer-api.ts";
import { groupRanks } from "../ranks.ts";

function rankAttributes(world: WorldMap, groups: Map<string, number[]>): Attribute[] {
  return [...groups].flatMap(([node, ranks], nodeId) =>
    ranks.map(
      (rank, localRank): Attribute => [
        "pmix.pdata",
        "attributes",
        [
          ["pmix.rank", "rank", rank],
          ["pmix.grank", "rank", rank],
          ["pmix.appnum", "uint32", world.appNumbers[rank] ?? 0],
          ["pmix.lrank", "uint16", localRank],
          ["pmix.nrank", "uint16", localRank],
          ["pmix.hname", "string", node],
          ["pmix.nodeid", "uint32", nodeId],
        ],
      ],
    ),
  );
}

function localAttributes(ranks: number[], dir: string): Attribute[] {
  return [
    ["pmix.local.size", "uint32", ranks.length],
    ["pmix.node.size", "uint32", ranks.length],
    ["pmix.lpeers", "string", ranks.join(",")],
    ["pmix.lldr", "rank", ranks[0] ?? 0],
    ["pmix.tmpdir", "string", dir],
    ["pmix.nsdir", "string", dir],
    ["pmix.tdir.rmclean", "bool", true],
  ];
}

/** `dir` is the world's session directory, if it has tasks on `node`. */
export function worldAttributes(world: WorldMap, node: string, dir?: string): Attribute[] {
  const groups = groupRanks(world.hosts);
  const attributes: Attribute[] = [
    ["pmix.jobid", "string", world.namespace],
    ["pmix.job.size", "uint32", world.hosts.length],
    ["pmix.job.napps", "uint32", new Set(world.appNumbers).size],
    ["pmix.univ.size", "uint32", world.universeSize],
    ["pmix.max.size", "uint32", world.universeSize],
    ["pmix.num.nodes", "uint32", groups.size],
    ["pmix.nmap", "string", [...groups.keys()].join(",")],
    ["pmix.pmap", "string", [...groups.values()].join(";")],
  ];
  if (world.parent) attributes.push(["pmix.spawned", "bool", true], ["pmix.parent", "proc", world.parent]);
  return [
    ...attributes,
    ...(dir ? localAttributes(groups.get(node) ?? [], dir) : []),
    ...rankAttributes(world, groups),
  ];
}
