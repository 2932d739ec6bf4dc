// When a blocked job will be able to start, and what others may take meanwhile without delaying it.
import { sum } from "../../../protocol/counts.ts";
import type { NodeResources } from "../../../protocol/node.ts";
import { type Cluster, nodeNamed } from "../model/cluster.ts";
import { amountOf, minus, NOTHING, type Node, plus, takesJobs } from "../model/node.ts";
import { freeNow } from "./demand.ts";
import { type Demand, fits, type Offer, place, type Slot } from "./placement.ts";
import { comingReleases, cpusIn, firstFreeing, type Release } from "./releases.ts";

type Amounts = Map<Node, NodeResources>;

function freedBy(cluster: Cluster, releases: Release[], time: number): Amounts {
  const freed: Amounts = new Map();
  for (const release of releases) {
    if (release.time > time) break;
    for (const share of release.shares) {
      const node = nodeNamed(cluster, share.node);
      freed.set(node, plus(freed.get(node) ?? NOTHING, amountOf(share)));
    }
  }
  return freed;
}

function offerWith(freed: Amounts): Offer {
  return (node) => {
    const more = freed.get(node);
    return more && takesJobs(node) ? plus(node.free, more) : freeNow(node);
  };
}

/** A job cannot start before this. It only counts CPUs, so it costs far less than a reservation. */
export function earliestStart(cluster: Cluster, demand: Demand): number {
  const releases = comingReleases(cluster);
  return (releases[firstFreeing(releases, demand.fewestCpus - cluster.freeCpus)] as Release).time;
}

export class Reservation {
  /** The job starts by then, if every running job keeps to its limit. */
  readonly time: number;
  /** No job that outlasts the reservation can have more CPUs than this. */
  mostSpareCpus: number;
  private readonly demand: Demand;
  /** What will have been freed by then. */
  private readonly freed: Amounts;
  private taken: Map<Node, Slot> | undefined;

  constructor(cluster: Cluster, demand: Demand) {
    this.demand = demand.moldable ? { ...demand, moldable: false } : demand;
    const releases = comingReleases(cluster);
    const timeAt = (position: number): number => (releases[position] as Release).time;
    const lacking = demand.fewestCpus - cluster.freeCpus;
    let [early, late] = [firstFreeing(releases, lacking), releases.length - 1];
    let found: Amounts | undefined;
    // The first time with enough CPUs in all is nearly always the answer, so the search tries that first.
    for (let middle = early; early < late; middle = (early + late) >> 1) {
      const freed = freedBy(cluster, releases, timeAt(middle));
      if (fits(this.demand, offerWith(freed))) [late, found] = [middle, freed];
      else early = middle + 1;
    }
    this.time = timeAt(late);
    this.freed = found ?? freedBy(cluster, releases, this.time);
    this.mostSpareCpus = sum(releases.filter(({ time }) => time <= this.time).map(cpusIn)) - lacking;
  }

  /** Where the job would run. It takes busy nodes first, which leaves the most for others now. */
  slots(): Slot[] {
    const optional = this.demand.optional.toSorted((a, b) => a.free.cpus - b.free.cpus);
    const offer = offerWith(this.freed);
    return place({ ...this.demand, optional }, offer) ?? place(this.demand, offer) ?? [];
  }

  /** What a job that outlasts the reservation may hold on a node. */
  spare(node: Node): NodeResources {
    this.taken ??= new Map(this.slots().map((slot) => [slot.node, slot]));
    return minus(plus(freeNow(node), this.freed.get(node) ?? NOTHING), this.taken.get(node) ?? NOTHING);
  }

  /** Takes note of a job that has just started, and will run until `end`. */
  started(slots: Slot[], end: number): void {
    if (end > this.time) {
      this.mostSpareCpus -= sum(slots.map((slot) => slot.cpus));
      return;
    }
    // The reserved job can have these nodes in place of others, which are then spare.
    this.taken = undefined;
    for (const slot of slots) this.freed.set(slot.node, plus(this.freed.get(slot.node) ?? NOTHING, slot));
  }
}
