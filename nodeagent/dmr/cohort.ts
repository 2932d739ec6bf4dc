// Ranks that were started together, as the lead talks to them. Under merge, a program's world spans several cohorts.
import type { Caller } from "../../protocol/link/link.ts";
import { deferred } from "../deferred.ts";
import type { World } from "../step/world.ts";
import type { RankRelayApi, Ready } from "./messages.ts";

export interface Member {
  cohort: Cohort;
  /** In the cohort's own MPI_COMM_WORLD. */
  rank: number;
}

export class Cohort {
  readonly world: World;
  readonly members: Member[];
  /** The agent of each rank that is ready. */
  private readonly relays = new Map<number, Caller<RankRelayApi>>();
  private readonly allReady = deferred<Ready>();
  private leader: Ready | undefined;

  constructor(world: World) {
    this.world = world;
    this.members = world.hosts.map((_, rank) => ({ cohort: this, rank }));
  }

  /** What rank 0 said, once every rank is ready. */
  get ready(): Promise<Ready> {
    return this.allReady.promise;
  }

  noteReady(rank: number, relay: Caller<RankRelayApi>, ready: Ready): void {
    this.relays.set(rank, relay);
    if (rank === 0) this.leader = ready;
    if (this.leader && this.relays.size === this.members.length) this.allReady.resolve(this.leader);
  }

  /** Sends one message to each node. */
  tell(ranks: readonly number[], line: string): void {
    for (const [relay, local] of groupBy(ranks, (rank) => this.relays.get(rank)))
      relay?.notify("tellRanks", { namespace: this.world.namespace, ranks: local, line });
  }
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function byCohort(members: readonly Member[]): [Cohort, number[]][] {
  return [...groupBy(members, ({ cohort }) => cohort)].map(([cohort, own]) => [cohort, own.map(({ rank }) => rank)]);
}

export function tell(members: readonly Member[], line: string): void {
  for (const [cohort, ranks] of byCohort(members)) cohort.tell(ranks, line);
}

/** Resolves when they have exited and their output is delivered. */
export async function allGone(members: readonly Member[]): Promise<void> {
  await Promise.all(byCohort(members).map(([cohort, ranks]) => cohort.world.ranksGone(ranks)));
}
