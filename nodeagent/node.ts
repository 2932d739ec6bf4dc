// The node that this agent serves.
import { cpus as machineCpus, totalmem } from "node:os";
import { system } from "../native/process/system.ts";
import { expandCounts } from "../protocol/counts.ts";
import type { Environment } from "../protocol/environment.ts";
import { expandHostlist } from "../protocol/hostlist.ts";
import type { Instance } from "../protocol/instance.ts";
import type { NodeResources } from "../protocol/node.ts";

export interface Hardware {
  resources: NodeResources;
  /** The real CPU behind each position. Nodes that share a host may repeat them. */
  cpuIds: number[];
  /** Each position is a real CPU of its own, so jobs are kept to theirs. */
  ownsCpus: boolean;
  /** The devices that the outer job was given. Declared GPUs are simply numbered. */
  gpuIds: string[];
}

export interface Node extends Hardware {
  name: string;
  /** Replaced when the controller comes back at another address. */
  instance: Instance;
  /** All nodes are this machine: MPI stays on loopback, and tasks share the real cores. */
  singleHost: boolean;
  /** What the instance was started in, less the outer Slurm's variables. */
  baseEnv: Environment;
  user: string;
  /** Private directories: for scripts and sockets, and for MPI's shared memory. */
  scratch: string;
  sharedMemory: string;
}

function repeatCpus(allowed: number[], count: number, offset: number): number[] {
  return Array.from({ length: count }, (_, position) => allowed[(offset + position) % allowed.length] ?? 0);
}

/** The `index`th of several nodes that share this machine. */
export function localHardware(index: number, cpus: number, memoryMb: number): Hardware {
  return {
    resources: { cpus, memoryMb, gpus: 0 },
    cpuIds: repeatCpus(system.allowedCpus(), cpus, index * cpus),
    ownsCpus: false,
    gpuIds: [],
  };
}

/** What the outer job holds on this node, or `most` of it. */
export function outerHardware(
  env: NodeJS.ProcessEnv,
  most: { cpus?: number; memoryMb?: number } = {},
  allowed: number[] = system.allowedCpus(),
  machine: { cpus: number; memoryMb: number } = {
    cpus: machineCpus().length,
    memoryMb: Math.floor(totalmem() / 2 ** 20),
  },
): Hardware {
  const position = expandHostlist(env.SLURM_JOB_NODELIST ?? "").indexOf(env.SLURMD_NODENAME ?? "");
  const granted = expandCounts(env.SLURM_JOB_CPUS_PER_NODE ?? `${allowed.length}`)[position] ?? allowed.length;
  // A mask that holds the whole machine restricts nothing, and Slurm may be set up to count more CPUs than there are.
  const usable = allowed.length < machine.cpus ? Math.min(granted, allowed.length) : granted;
  const held = Number(env.SLURM_MEM_PER_NODE) || Number(env.SLURM_MEM_PER_CPU) * granted || machine.memoryMb;
  const [cpus, memoryMb] = [Math.min(usable, most.cpus || usable), Math.min(held, most.memoryMb || held)];
  const devices = env.CUDA_VISIBLE_DEVICES ?? env.ROCR_VISIBLE_DEVICES ?? "";
  const gpuIds = devices.split(",").filter((id) => id && id !== "NoDevFiles" && id !== "-1");
  return {
    resources: { cpus, memoryMb, gpus: gpuIds.length },
    cpuIds: repeatCpus(allowed, cpus, 0),
    ownsCpus: usable === allowed.length,
    gpuIds,
  };
}

export function realCpus(node: Node, positions: readonly number[]): number[] {
  return positions.flatMap((position) => node.cpuIds[position] ?? []);
}

/** The affinity of a process that asked for none. Empty leaves it free. */
export function confinement(node: Node, positions: readonly number[]): number[] {
  return node.ownsCpus ? realCpus(node, positions) : [];
}

/** Shows a process its own GPUs, and hides the rest of the node's. */
export function gpuVariables(node: Node, positions: readonly number[]): Environment {
  if (positions.length === 0 && node.gpuIds.length === 0) return {};
  const devices = positions.map((position) => node.gpuIds[position] ?? position).join(",");
  return { CUDA_VISIBLE_DEVICES: devices, ROCR_VISIBLE_DEVICES: devices };
}
