// Soft resource limits, which tasks inherit from the command that asked for them, as under Slurm.
import { readFileSync } from "node:fs";

/** In the kernel's order, so that a name's position is its RLIMIT number. */
const LIMIT_NAMES = ["CPU", "FSIZE", "DATA", "STACK", "CORE", "RSS", "NPROC", "NOFILE", "MEMLOCK", "AS"] as const;
const UNLIMITED = -1;

/** By the names of srun --propagate; -1 is unlimited. */
export type ResourceLimits = Record<string, number>;

/** From values in the kernel's order. */
export function namedLimits(values: readonly number[]): ResourceLimits {
  return Object.fromEntries(
    LIMIT_NAMES.map((name, index) => [name, Number.isSafeInteger(values[index]) ? Number(values[index]) : UNLIMITED]),
  );
}

export function readOwnLimits(): ResourceLimits {
  const rows = readFileSync("/proc/self/limits", "latin1").split("\n").slice(1);
  return namedLimits(rows.map((row) => Number(/\s\s(\d+|unlimited)\s/.exec(row)?.[1])));
}

export function numberedLimits(limits: ResourceLimits = {}): [resource: number, value: number][] {
  return LIMIT_NAMES.flatMap((name, resource) => (limits[name] === undefined ? [] : [[resource, limits[name]]]));
}
