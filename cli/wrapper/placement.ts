// The node of each rank of the first world.
import { sum } from "../../protocol/counts.ts";
import { foldHostlist, matchHost } from "../../protocol/hostlist.ts";
import { type HostEntry, parseHostFile, parseHostList, parseRankFile } from "./host-files.ts";
import { type Launch, refuse } from "./launcher.ts";

/** One of the job's nodes. */
export interface JobNode {
  node: string;
  /** What `hostname` prints there. Several local nodes share one. */
  machine: string;
  tasks: number;
  cpus: number;
}

export interface Surroundings {
  nodes: JobNode[];
  /** Where the wrapper runs. */
  ownNode: string | undefined;
  readText(path: string): string;
  warn(text: string): void;
}

/** Gives the nodes that a name can stand for. */
function candidates(host: string, { nodes, ownNode }: Surroundings): JobNode[] {
  const names = nodes.map(({ node }) => node);
  const relative = /^\+n(\d+)$/.exec(host)?.[1];
  const name =
    host === "localhost" ? (ownNode ?? names[0]) : relative ? names[Number(relative)] : matchHost(host, names);
  const found = nodes.filter(({ node, machine }) => (name ? node === name : matchHost(host, [machine])));
  return found.length > 0 ? found : refuse(`${host} is not one of this job's nodes, which are ${foldHostlist(names)}`);
}

/** Mentions of a machine go to its nodes in turn, so that the output of `srun hostname` names each node. */
function slotsByNode(entries: HostEntry[], surroundings: Surroundings): Map<string, number> {
  const slots = new Map<string, number>();
  const mentions = new Map<string, number>();
  for (const entry of entries) {
    const nodes = candidates(entry.host, surroundings);
    const turn = mentions.get(entry.host) ?? 0;
    mentions.set(entry.host, turn + 1);
    const { node, cpus } = nodes[turn % nodes.length] as JobNode;
    // As for mpirun, a host file gives a bare name all its CPUs, unless it repeats the name to count slots.
    const repeated = entries.some((other) => other !== entry && other.host === entry.host);
    slots.set(node, (slots.get(node) ?? 0) + (entry.slots ?? (repeated ? 1 : cpus)));
  }
  return slots;
}

function fromRankFile(file: string, launch: Launch, surroundings: Surroundings): string[] {
  if (launch.ranksPerNode) refuse("a rank file already places every rank; drop it or the count for each node");
  const { hosts: named, binds } = parseRankFile(surroundings.readText(file), file);
  if (binds) surroundings.warn(`the slot= bindings in ${file} are not applied; --bind-to core binds every world`);
  if (launch.ranks && launch.ranks > named.length)
    refuse(`${file} places only ${named.length} of ${launch.ranks} ranks`);
  const hosts = named.slice(0, launch.ranks).map((host) => (candidates(host, surroundings)[0] as JobNode).node);
  const runs = hosts.filter((host, rank) => host !== hosts[rank - 1]);
  if (new Set(runs).size < runs.length) refuse(`${file}: a shrink needs each node's ranks to be consecutive`);
  return hosts;
}

/** Fills the slots in order, and spreads any further ranks evenly. */
function fill(slots: Map<string, number>, ranks: number): string[] {
  const surplus = Math.max(0, ranks - sum([...slots.values()]));
  const hosts: string[] = [];
  for (const [index, [node, count]] of [...slots].entries()) {
    const extra = Math.floor(surplus / slots.size) + Number(index < surplus % slots.size);
    for (let left = count + extra; left > 0 && hosts.length < ranks; left--) hosts.push(node);
  }
  return hosts;
}

export function placeRanks(launch: Launch, surroundings: Surroundings): string[] {
  const { hostLists, hostFile, rankFile, ranksPerNode } = launch;
  if (hostFile !== undefined && hostLists.length > 0) refuse("give either --host or --hostfile, not both");
  const entries =
    hostFile === undefined
      ? hostLists.flatMap(parseHostList)
      : parseHostFile(surroundings.readText(hostFile), hostFile);
  const named = slotsByNode(entries, surroundings);
  if (rankFile !== undefined) return fromRankFile(rankFile, launch, surroundings);

  const slots = named.size > 0 ? named : new Map(surroundings.nodes.map(({ node, tasks }) => [node, tasks || 1]));
  if (ranksPerNode) for (const node of slots.keys()) slots.set(node, ranksPerNode);
  const total = sum([...slots.values()]);
  const ranks = launch.ranks ?? total;
  if (ranks > total && (named.size > 0 || ranksPerNode) && !launch.oversubscribe)
    refuse(`${ranks} ranks do not fit in ${total} slots; give hosts more, as in --host n1:4, or add --oversubscribe`);
  return fill(slots, ranks);
}
