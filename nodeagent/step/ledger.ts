// Which of a job's CPUs, GPUs and memory its steps hold. Pure.
import { Failure } from "../../protocol/errors.ts";
import type { NodeShare } from "../../protocol/job.ts";
import type { StepGeometry } from "../../protocol/step-api.ts";
import { groupRanks } from "../ranks.ts";
import { layOut } from "./layout.ts";

export const MAX_TASKS = 1_000_000;

export interface StepClaim {
  /** The node of each task. */
  hosts: string[];
  /** What the step may use on each of its nodes. */
  shares: NodeShare[];
}

function memoryFor(geometry: StepGeometry, tasks: number): number {
  return geometry.memoryMb ?? (geometry.memoryPerCpuMb ?? 0) * (geometry.cpusPerTask ?? 1) * tasks;
}

function gpusFor(geometry: StepGeometry, tasks: number, nodes: number): number | undefined {
  if (geometry.gpusPerTask !== undefined) return geometry.gpusPerTask * tasks;
  return geometry.gpusPerNode ?? (geometry.gpus === undefined ? undefined : Math.ceil(geometry.gpus / nodes));
}

function capacity(geometry: StepGeometry, free: NodeShare): number {
  const { cpusPerTask = 1, gpusPerTask, gpusPerNode = 0, memoryMb = 0, memoryPerCpuMb } = geometry;
  if (free.cpus.length === 0 || free.gpus.length < gpusPerNode || free.memoryMb < memoryMb) return 0;
  return Math.floor(
    Math.min(
      geometry.overcommit ? MAX_TASKS : free.cpus.length / cpusPerTask,
      gpusPerTask ? free.gpus.length / gpusPerTask : Infinity,
      memoryPerCpuMb ? free.memoryMb / (memoryPerCpuMb * cpusPerTask) : Infinity,
    ),
  );
}

function fit(geometry: StepGeometry, free: readonly NodeShare[]): StepClaim | undefined {
  const capacities = new Map(free.map((share) => [share.node, capacity(geometry, share)]));
  const hosts = layOut(geometry, capacities, geometry.cpusPerTask !== undefined && !geometry.overcommit);
  if (!hosts) return undefined;
  const groups = groupRanks(hosts);
  const shares: NodeShare[] = [];
  for (const { node, cpus, gpus } of free) {
    const tasks = groups.get(node)?.length;
    if (!tasks) continue;
    const gpuCount = gpusFor(geometry, tasks, groups.size) ?? gpus.length;
    if (gpuCount > gpus.length) return undefined;
    const cpuCount = geometry.exact ? tasks * (geometry.cpusPerTask ?? 1) : cpus.length;
    shares.push({
      node,
      tasks,
      cpus: cpus.slice(0, cpuCount),
      gpus: gpus.slice(0, gpuCount),
      memoryMb: memoryFor(geometry, tasks),
    });
  }
  return { hosts, shares };
}

function refusal(geometry: StepGeometry, shares: readonly NodeShare[]): Failure {
  const has = (amount: (share: NodeShare) => number): string => shares.map(amount).slice(0, 16).join("+");
  const advice = "ask for less, or submit a larger job";
  if (fit({ ...geometry, memoryMb: 0, memoryPerCpuMb: 0 }, shares)) {
    return new Failure(
      "STEP_TOO_MUCH_MEMORY",
      `the step needs more than the job's ${has((share) => share.memoryMb)} MB; ${advice}`,
    );
  }
  if (fit({ ...geometry, gpus: 0, gpusPerNode: 0, gpusPerTask: 0 }, shares)) {
    return new Failure(
      "GRES_INVALID",
      `the step needs more than the job's ${has((share) => share.gpus.length)} GPUs; ${advice}`,
    );
  }
  return new Failure(
    "STEP_TOO_WIDE",
    `the step does not fit the job's ${has((share) => share.cpus.length)} CPUs; ${advice}`,
  );
}

export class Ledger {
  private readonly held = new Map<StepClaim, StepGeometry>();

  /** Undefined while other steps are in the way. Throws if the job could never hold the step. */
  claim(geometry: StepGeometry, shares: readonly NodeShare[]): StepClaim | undefined {
    const alone = (geometry.ntasks ?? 0) <= MAX_TASKS && fit(geometry, shares);
    if (!alone) throw refusal(geometry, shares);
    if (geometry.overlap) return alone;
    const claim = this.held.size === 0 ? alone : fit(geometry, this.unheld(shares));
    if (claim) this.held.set(claim, geometry);
    return claim;
  }

  release(claim: StepClaim): void {
    this.held.delete(claim);
  }

  private unheld(shares: readonly NodeShare[]): NodeShare[] {
    const free = new Map(shares.map((share) => [share.node, { ...share }]));
    for (const [claim, geometry] of this.held) {
      for (const taken of claim.shares) {
        const left = free.get(taken.node);
        if (!left) continue;
        left.cpus = left.cpus.filter((cpu) => !taken.cpus.includes(cpu));
        // A step that asks for no GPUs sees all the free ones, but keeps nobody from them.
        if (gpusFor(geometry, 1, 1) !== undefined) left.gpus = left.gpus.filter((gpu) => !taken.gpus.includes(gpu));
        left.memoryMb -= taken.memoryMb;
      }
    }
    return [...free.values()];
  }
}
