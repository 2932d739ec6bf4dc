// sinfo's columns. A row is a group of nodes that look alike in the columns shown.

import { sum } from "../../protocol/counts.ts";
import { formatShortDuration } from "../../protocol/duration.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { NodeView, PartitionView } from "../../protocol/node.ts";
import { userName } from "../../protocol/user.ts";
import { type Cell, type Field, field, fixedFields } from "../slurm/columns.ts";
import type { Display } from "../slurm/display.ts";
import { SLURM_VERSION } from "../slurm/help.ts";
import { features, fullState, gres, isBusy, stateWords } from "../slurm/node-facts.ts";
import { ownUser } from "../slurm/users.ts";

export interface NodeGroup {
  partition: PartitionView;
  /** Empty for a partition that has none of the nodes asked for. */
  nodes: NodeView[];
  /** Places in the configuration's order. */
  partitionRank: number;
  nodeRank: number;
}

export const ALL_LETTERS = "abcdefghlmnoprstuvwzABCDEFGHILMNOPRSTUVXYZ";

const group = field<NodeGroup>;

function ofNode(
  names: string,
  header: string,
  value: (node: NodeView, display: Display) => Cell,
  rank?: Field<NodeGroup>["rank"],
): Field<NodeGroup> {
  return group(names, header, ({ nodes: [node] }, display) => (node ? value(node, display) : "n/a"), rank);
}

/** The least, with a + when some nodes have more. */
function leastOf(
  names: string,
  header: string,
  amount: (node: NodeView) => number,
  phrase = (text: string) => text,
): Field<NodeGroup> {
  const least = ({ nodes }: NodeGroup): number => nodes.map(amount).sort((a, b) => a - b)[0] ?? 0;
  return group(
    names,
    header,
    (row) => phrase(`${least(row)}${row.nodes.some((node) => amount(node) > least(row)) ? "+" : ""}`),
    least,
  );
}

const isOut = (node: NodeView): boolean => node.draining || node.state === "DOWN";
const stateRank = ({ nodes: [node] }: NodeGroup): number => (node ? stateWords(node).rank : 0);

/** Allocated, idle, other and total. */
function nodeCounts({ nodes }: NodeGroup): number[] {
  const busy = nodes.filter(isBusy).length;
  const idle = nodes.filter((node) => !isBusy(node) && !isOut(node)).length;
  return [busy, idle, nodes.length - busy - idle, nodes.length];
}

function cpuCounts({ nodes }: NodeGroup): number[] {
  const total = sum(nodes.map(({ cpus }) => cpus));
  const busy = sum(nodes.map(({ allocated }) => allocated.cpus));
  const idle = sum(nodes.map((node) => (isOut(node) ? 0 : node.cpus - node.allocated.cpus)));
  return [busy, idle, total - busy - idle, total];
}

/** Nodes that differ in one of these, when it is shown, get rows of their own. */
export const dividingFields: Field<NodeGroup>[] = [
  group("Partition %P", "PARTITION", ({ partition }) => partition.name + (partition.isDefault ? "*" : "")),
  group("PartitionName %R", "PARTITION", ({ partition }) => partition.name),
  group("Available %a", "AVAIL", ({ partition }) => (partition.up ? "up" : "down")),
  group(
    "Time %l",
    "TIMELIMIT",
    ({ partition: { maxTimeSeconds: limit } }) => (limit ? formatShortDuration(limit) : "infinite"),
    ({ partition }) => partition.maxTimeSeconds ?? Number.POSITIVE_INFINITY,
  ),
  group("DefaultTime %L", "DEFAULTTIME", ({ partition: { defaultTimeSeconds: limit } }) =>
    limit ? formatShortDuration(limit) : "n/a",
  ),
  group("OverSubscribe %h", "OVERSUBSCRIBE", ({ partition }) => (partition.exclusive ? "EXCLUSIVE" : "NO")),
  group("Size %s", "JOB_SIZE", ({ partition: { maxNodes } }) => (maxNodes === 1 ? "1" : `1-${maxNodes ?? "infinite"}`)),
  ofNode("StateCompact %t", "STATE", (node) => stateWords(node).short, stateRank),
  ofNode("StateLong %T", "STATE", (node) => stateWords(node).long, stateRank),
  ofNode("StateComplete", "STATECOMPLETE", (node) => fullState(node).toLowerCase()),
  ofNode("Reason %E", "REASON", (node) => node.reason ?? "none"),
  ofNode("TimeStamp %H", "TIMESTAMP", (node, display) => display.time(node.reasonTime)),
  ofNode("User %u", "USER", (node) => (node.reason ? userName() : "Unknown")),
  ofNode("UserLong %U", "USER", (node) => (node.reason ? ownUser() : "Unknown")),
  ofNode("Features %f", "AVAIL_FEATURES", features),
  ofNode("features_act %b", "ACTIVE_FEATURES", features),
  ofNode("Gres %G", "GRES", gres),
  ofNode("GresUsed", "GRES_USED", (node) => (node.gpus ? `gpu:${node.allocated.gpus}` : null)),
  ofNode("AllocMem", "ALLOCMEM", (node) => node.allocated.memoryMb),
  ofNode(
    "NodeHost %n",
    "HOSTNAMES",
    (node) => node.name,
    (row) => row.nodeRank,
  ),
  ofNode("NodeAddr %o", "NODE_ADDR", (node) => node.host ?? node.name),
];

export const sinfoFields: Field<NodeGroup>[] = [
  ...dividingFields,
  group(
    "NodeList %N",
    "NODELIST",
    ({ nodes }) => foldHostlist(nodes.map(({ name }) => name)),
    (row) => row.nodeRank,
  ),
  group("Nodes %D", "NODES", ({ nodes }) => nodes.length),
  group("NodeAI %A", "NODES(A/I)", (row) => nodeCounts(row).slice(0, 2).join("/")),
  group("NodeAIOT %F", "NODES(A/I/O/T)", (row) => nodeCounts(row).join("/")),
  group("CPUsState %C", "CPUS(A/I/O/T)", (row) => cpuCounts(row).join("/")),
  leastOf("CPUs %c", "CPUS", ({ cpus }) => cpus),
  leastOf("Cores %Y", "CORES", ({ cpus }) => cpus),
  leastOf(
    "SocketCoreThread %z",
    "S:C:T",
    ({ cpus }) => cpus,
    (cores) => `1:${cores}:1`,
  ),
  leastOf("Memory %m", "MEMORY", ({ memoryMb }) => memoryMb),
  leastOf("FreeMem %e", "FREE_MEM", ({ memoryMb, allocated }) => memoryMb - allocated.memoryMb),
  ...fixedFields<NodeGroup>([
    ["Sockets %X", "SOCKETS", 1],
    ["Threads %Z", "THREADS", 1],
    ["Disk %d", "TMP_DISK", 0],
    ["Weight %w", "WEIGHT", 1],
    ["CPUsLoad %O", "CPU_LOAD", "N/A"],
    ["Groups %g", "GROUPS", "all"],
    ["PriorityTier Priority %p", "PRIO_TIER", 1],
    ["PriorityJobFactor %I", "PRIO_JOB_FACTOR", 1],
    ["Root %r", "ROOT", "no"],
    ["MaxCPUsPerNode %B", "MAX_CPUS_PER_NODE", "UNLIMITED"],
    ["PreemptMode %M", "PREEMPT_MODE", "OFF"],
    ["AllocNodes %S", "ALLOCNODES", "all"],
    ["Version %v", "VERSION", SLURM_VERSION],
    ["Cluster %V", "CLUSTER", "N/A"],
    ["Comment", "COMMENT", null],
    ["Extra", "EXTRA", null],
  ]),
];
