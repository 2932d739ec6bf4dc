// Fences, connects and disconnects across nodes. Each node's server enters once, for all of its members.
import type { Proc } from "../../native/pmix/server.ts";
import { type Deferred, deferred } from "../deferred.ts";

interface Gathering {
  procs: Proc[];
  entered: Map<string, Uint8Array>;
  done: Deferred<Uint8Array>;
}

export class Collectives {
  private readonly gatherings = new Map<string, Gathering>();
  private readonly nodesOf: (procs: Proc[]) => Set<string>;

  /** `nodesOf` gives the nodes on which any of those processes is still alive. */
  constructor(nodesOf: (procs: Proc[]) => Set<string>) {
    this.nodesOf = nodesOf;
  }

  /** Gives the bytes of all nodes, once all have entered. */
  enter(kind: string, procs: Proc[], node: string, bytes: Uint8Array): Promise<Uint8Array> {
    const key = [kind, ...procs.map(({ namespace, rank }) => `${namespace}:${rank}`).sort()].join(" ");
    const gathering = this.gatherings.get(key) ?? { procs, entered: new Map(), done: deferred<Uint8Array>() };
    this.gatherings.set(key, gathering);
    gathering.entered.set(node, bytes);
    this.settle(key, gathering);
    return gathering.done.promise;
  }

  /** For when processes have gone: nobody waits for them any longer. */
  review(): void {
    for (const [key, gathering] of this.gatherings) this.settle(key, gathering);
  }

  private settle(key: string, { procs, entered, done }: Gathering): void {
    for (const node of this.nodesOf(procs)) if (!entered.has(node)) return;
    this.gatherings.delete(key);
    done.resolve(Buffer.concat([...entered.values()]));
  }
}
