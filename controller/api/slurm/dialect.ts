// How each version of slurmrestd's API spells a value. All that differs between them in kind is here.
import { constants } from "node:os";
import type { ExitStatus } from "../../../protocol/job.ts";
import { formatMemory } from "../../../protocol/memory.ts";
import type { NodeResources } from "../../../protocol/node.ts";

/** The Slurm release that brought each version. */
export const releases = { 38: "22.05.8", 39: "23.02.7", 40: "23.11.10", 41: "24.05.5", 42: "24.11.5" } as const;
export type Version = keyof typeof releases;

export type Fields = Record<string, unknown>;

/** Gives the same value to many fields, named with blanks between. */
export function each(names: string, value: unknown): Fields {
  return Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [name, value]),
  );
}

export function unixTime(time: number | null): number {
  return Math.floor((time ?? 0) / 1000);
}

export function minutes(seconds: number): number {
  return Math.ceil(seconds / 60);
}

/** Slurm's "trackable resources". A single node's have no count of nodes. */
export function tresText({ cpus, memoryMb, gpus }: NodeResources, nodes?: number): string {
  const parts = [`cpu=${cpus}`, `mem=${formatMemory(memoryMb)}`, nodes && `node=${nodes}`, `billing=${cpus}`];
  return [...parts, gpus && `gres/gpu=${gpus}`].filter(Boolean).join(",");
}

function signalName(signal: number): string {
  return (
    Object.entries(constants.signals)
      .find(([, number]) => number === signal)?.[0]
      .slice(3) ?? ""
  );
}

export class Dialect {
  readonly version: Version;

  constructor(version: Version) {
    this.version = version;
  }

  /** Fields that only the versions from `first` to `last` have. */
  between(first: Version, last: Version, fields: Fields): Fields {
    return this.version >= first && this.version <= last ? fields : {};
  }

  since(first: Version, fields: Fields): Fields {
    return this.between(first, 42, fields);
  }

  /** A number that may be unset, or Infinity. */
  number(value: number | null | undefined): unknown {
    const set = Number.isFinite(value);
    if (this.version === 38) return set ? value : null;
    return { set, infinite: value === Infinity, number: set ? value : 0 };
  }

  time(time: number | null): unknown {
    return this.version < 40 ? unixTime(time) : this.number(unixTime(time));
  }

  state(state: string): unknown {
    return this.version < 40 ? state : [state];
  }

  /** As the accounts show it. */
  exitRecord({ code, signal }: ExitStatus): Fields {
    const status = signal ? "SIGNALED" : code ? "ERROR" : "SUCCESS";
    const name = signalName(signal);
    if (this.version < 40) return { status, return_code: code, ...(signal && { signal: { signal_id: signal, name } }) };
    return {
      status: [status],
      return_code: this.number(signal ? null : code),
      signal: { id: this.number(signal || null), name },
    };
  }

  /** As the queue shows it, which before version 40 was the status of wait(2). */
  exit(exit: ExitStatus): unknown {
    return this.version < 40 ? this.number(exit.code * 256 + exit.signal) : this.exitRecord(exit);
  }
}
