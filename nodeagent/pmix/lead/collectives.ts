// Fences, connects and groups across nodes. Each node's server enters once, for all of its members.
// Every entry and every exit costs the same however many nodes there are.

import { type Proc, Status } from "../../../native/pmix/types.ts";
import { type Deferred, deferred } from "../../deferred.ts";
import { afterSeconds } from "../../timer.ts";
import type { CollectiveEntry } from "../api.ts";
import { type FoldedProcs, includesProc } from "../procs.ts";

export interface Gathered {
  status: number;
  entered: Map<string, Uint8Array>;
}

interface Gathering<Outcome> extends Gathered {
  entry: CollectiveEntry;
  /** The nodes that have not entered, each with the number of its members that are alive. */
  awaited: Map<string, number>;
  timer?: NodeJS.Timeout;
  outcome: Deferred<Outcome | Promise<Outcome>>;
}

export interface CollectiveHost<Outcome> {
  /** The node of each of those processes that is alive, and whether any of them has died. */
  census(members: FoldedProcs): { hosts: string[]; bereaved: boolean };
  /** Called once for each collective. All its nodes get the result. */
  conclude(entry: CollectiveEntry, gathered: Gathered): Promise<Outcome>;
}

export class Collectives<Outcome> {
  private readonly gatherings = new Map<string, Gathering<Outcome>>();
  private readonly host: CollectiveHost<Outcome>;

  constructor(host: CollectiveHost<Outcome>) {
    this.host = host;
  }

  async enter(entry: CollectiveEntry): Promise<Outcome> {
    const key = `${entry.kind} ${entry.group ?? entry.members}`;
    const gathering = this.gatherings.get(key) ?? this.open(entry);
    this.gatherings.set(key, gathering);
    gathering.entered.set(entry.node, entry.bytes);
    gathering.awaited.delete(entry.node);
    const expire = (): void => this.close(key, { ...gathering, status: Status.timeout });
    if (entry.timeoutSeconds > 0) gathering.timer ??= afterSeconds(entry.timeoutSeconds, expire);
    if (gathering.awaited.size === 0) this.close(key, gathering);
    return gathering.outcome.promise;
  }

  /** Nobody waits for that process any longer. If it `died`, they are told that not all took part. */
  procExited(proc: Proc, node: string, died: boolean): void {
    for (const [key, gathering] of this.gatherings) {
      const alive = gathering.awaited.get(node);
      if (alive === undefined || !includesProc(gathering.entry.members, proc)) continue;
      if (died) gathering.status = Status.partialSuccess;
      if (alive > 1) gathering.awaited.set(node, alive - 1);
      else gathering.awaited.delete(node);
      if (gathering.awaited.size === 0) this.close(key, gathering);
    }
  }

  private open(entry: CollectiveEntry): Gathering<Outcome> {
    const { hosts, bereaved } = this.host.census(entry.members);
    const awaited = new Map<string, number>();
    for (const node of hosts) awaited.set(node, (awaited.get(node) ?? 0) + 1);
    const status = bereaved ? Status.partialSuccess : Status.success;
    return { entry, status, awaited, entered: new Map(), outcome: deferred() };
  }

  private close(key: string, gathering: Gathering<Outcome>): void {
    clearTimeout(gathering.timer);
    this.gatherings.delete(key);
    gathering.outcome.resolve(this.host.conclude(gathering.entry, gathering));
  }
}
