// Reading what a PMIx client attaches to a request. The standard's keys are written here without their "pmix.".
import { type Directive, type Proc, Status } from "../../native/pmix/types.ts";
import type { Environment } from "../../protocol/environment.ts";

/** A request's failure, as one of the standard's statuses. */
export class Refused extends Error {
  readonly status: number;

  constructor(status: number) {
    super(`PMIx status ${status}`);
    this.status = status;
  }
}

export class Directives {
  readonly all: readonly Directive[];

  /** Of two with one key, the first counts. */
  constructor(all: readonly Directive[]) {
    this.all = all;
  }

  /** Refuses any other that is required. Gives the rest, which the standard lets a host ignore. */
  allow(keys: readonly string[]): string[] {
    const others = this.all.filter(({ key }) => !keys.includes(key.replace(/^pmix\./, "")));
    if (others.some(({ required }) => required)) throw new Refused(Status.notSupported);
    return others.map(({ key }) => key);
  }

  find(...keys: string[]): Directive | undefined {
    return this.all.find(({ key }) => key.startsWith("pmix.") && keys.includes(key.slice("pmix.".length)));
  }

  flag(...keys: string[]): boolean {
    const value = this.find(...keys)?.value ?? false;
    return value !== false && value !== "false" && value !== 0;
  }

  text(...keys: string[]): string | undefined {
    const value = this.find(...keys)?.value;
    if (value !== undefined && typeof value !== "string") throw new Refused(Status.badParameter);
    return value || undefined;
  }

  list(...keys: string[]): string[] {
    return (this.text(...keys) ?? "").split(",").flatMap((item) => item.trim() || []);
  }

  /** Open MPI passes an MPI_Info's numbers on as text. */
  count(...keys: string[]): number | undefined {
    const value = this.find(...keys)?.value;
    if (value === undefined) return undefined;
    if (!/^\d+$/.test(String(value))) throw new Refused(Status.badParameter);
    return Number(value);
  }

  procs(...keys: string[]): Proc[] | undefined {
    const value = this.find(...keys)?.value;
    return Array.isArray(value) ? value : undefined;
  }
}

export function parseSettings(settings: readonly string[]): Environment {
  return Object.fromEntries(settings.map((setting) => /^([^=]*)=?(.*)$/s.exec(setting)?.slice(1) ?? []));
}
