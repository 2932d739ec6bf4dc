// Which processes are connected, and so hear of each other's abnormal ends. Pure.
import type { Proc } from "../../../native/pmix/types.ts";
import { type FoldedProcs, includesProc, namespacesIn } from "../procs.ts";

interface Assemblage {
  members: FoldedProcs;
  /** Made by PMIx_Connect, so its members owe a disconnect. A parent and its child owe none. */
  explicit: boolean;
}

export class Connections {
  private readonly assemblages = new Set<Assemblage>();

  connect(members: FoldedProcs, explicit: boolean): void {
    this.assemblages.add({ members, explicit });
  }

  /** False if they were not connected. */
  disconnect(members: FoldedProcs): boolean {
    const names = String(namespacesIn(members).sort());
    const same = [...this.assemblages].filter((assemblage) =>
      assemblage.explicit
        ? String(assemblage.members) === String(members)
        : String(namespacesIn(assemblage.members).sort()) === names,
    );
    for (const assemblage of same) this.assemblages.delete(assemblage);
    return same.length > 0;
  }

  /** Those who must hear of that process's end. They are told of one that left in good order only once. */
  mourners(proc: Proc, died: boolean): FoldedProcs {
    const broken = [...this.assemblages].filter(
      ({ members, explicit }) => (died || explicit) && includesProc(members, proc),
    );
    if (!died) for (const assemblage of broken) assemblage.explicit = false;
    return broken.flatMap(({ members }) => members);
  }

  /** A connection is over when only one world is left of it. */
  prune(isAlive: (namespace: string) => boolean): void {
    for (const assemblage of this.assemblages)
      if (namespacesIn(assemblage.members).filter(isAlive).length < 2) this.assemblages.delete(assemblage);
  }
}
