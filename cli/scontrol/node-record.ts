import { machine } from "node:os";
import { sum } from "../../protocol/counts.ts";
import { formatDuration } from "../../protocol/duration.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { NodeView, PartitionView } from "../../protocol/node.ts";
import { userName } from "../../protocol/user.ts";
import type { Display } from "../slurm/display.ts";
import { SLURM_VERSION } from "../slurm/help.ts";
import { features, fullState, gres } from "../slurm/node-facts.ts";
import { orNull, type RecordLines } from "./records.ts";

function gpuResource(gpus: number): string {
  return gpus ? `,gres/gpu=${gpus}` : "";
}

export function nodeRecord(node: NodeView, display: Display): RecordLines {
  const { cpus, allocated } = node;
  const used = allocated.cpus
    ? `cpu=${allocated.cpus},mem=${display.memory(allocated.memoryMb)}${gpuResource(allocated.gpus)}`
    : "";
  return [
    `NodeName=${node.name} Arch=${machine()} CoresPerSocket=${cpus} `,
    `CPUAlloc=${allocated.cpus} CPUEfctv=${cpus} CPUTot=${cpus} CPULoad=N/A`,
    `AvailableFeatures=${orNull(features(node))}`,
    `ActiveFeatures=${orNull(features(node))}`,
    `Gres=${orNull(gres(node))}`,
    `NodeAddr=${node.host ?? node.name} NodeHostName=${node.host ?? node.name} Version=${SLURM_VERSION}`,
    `RealMemory=${node.memoryMb} AllocMem=${allocated.memoryMb} FreeMem=${node.memoryMb - allocated.memoryMb} Sockets=1 Boards=1`,
    `State=${fullState(node)} ThreadsPerCore=1 TmpDisk=0 Weight=1 Owner=N/A MCS_label=N/A`,
    `Partitions=${node.partitions.join(",")} `,
    `CfgTRES=cpu=${cpus},mem=${display.memory(node.memoryMb)},billing=${cpus}${gpuResource(node.gpus)}`,
    `AllocTRES=${used}`,
    node.reason && `Reason=${node.reason} [${userName()}@${display.time(node.reasonTime)}]`,
  ];
}

export function partitionRecord(partition: PartitionView, allNodes: NodeView[], display: Display): RecordLines {
  const nodes = allNodes.filter(({ partitions }) => partitions.includes(partition.name));
  const total = (resource: "cpus" | "memoryMb" | "gpus"): number => sum(nodes.map((node) => node[resource]));
  const { defaultTimeSeconds, maxTimeSeconds } = partition;
  return [
    `PartitionName=${partition.name}`,
    "AllowGroups=ALL AllowAccounts=ALL AllowQos=ALL",
    `AllocNodes=ALL Default=${partition.isDefault ? "YES" : "NO"} QoS=N/A`,
    `DefaultTime=${defaultTimeSeconds ? formatDuration(defaultTimeSeconds) : "NONE"} DisableRootJobs=NO ExclusiveUser=NO GraceTime=0 Hidden=NO`,
    `MaxNodes=${partition.maxNodes ?? "UNLIMITED"} MaxTime=${maxTimeSeconds ? formatDuration(maxTimeSeconds) : "UNLIMITED"} MinNodes=0 LLN=NO MaxCPUsPerNode=UNLIMITED`,
    `Nodes=${orNull(foldHostlist(partition.nodes))}`,
    `PriorityJobFactor=1 PriorityTier=1 RootOnly=NO ReqResv=NO OverSubscribe=${partition.exclusive ? "EXCLUSIVE" : "NO"}`,
    "OverTimeLimit=NONE PreemptMode=OFF",
    `State=${partition.up ? "UP" : "DOWN"} TotalCPUs=${total("cpus")} TotalNodes=${nodes.length} SelectTypeParameters=NONE`,
    "JobDefaults=(null)",
    "DefMemPerNode=UNLIMITED MaxMemPerNode=UNLIMITED",
    `TRES=cpu=${total("cpus")},mem=${display.memory(total("memoryMb"))},node=${nodes.length},billing=${total("cpus")}${gpuResource(total("gpus"))}`,
  ];
}
