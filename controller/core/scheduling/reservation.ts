// When a blocked job will be able to start, and what others may take meanwhile without delaying it.
import type { NodeResources } from "../../../protocol/node.ts";
import { type Cluster, nodeNamed } from "../model/cluster.ts";
import { bookedShares, type Job, limitTime, type Run, runOf } from "../model/job.ts";
import { amountOf, minus, NOTHING, type Node, plus, takesJobs } from "../model/node.ts";
import { freeNow } from "./demand.ts";
import { type Demand, type Offer, place, type Slot } from "./placement.ts";

/** Jobs without a limit are taken to end after all others, from this time on, in the order in which they started. */
export const UNFORESEEN = 2 ** 50;

interface Release {
  time: number;
  node: Node;
  amount: NodeResources;
}

function releasesOf(cluster: Cluster, job: Job): Release[] {
  const run = runOf(job) as Run;
  const end = Math.max(cluster.now, Math.min(limitTime(run), UNFORESEEN + run.startTime));
  // The shares past these are being given up.
  const kept = job.state.kind === "completing" ? 0 : (run.resize?.nodes ?? run.shares.length);
  return bookedShares(run).map((share, index) => ({
    time: index < kept ? end : cluster.now,
    node: nodeNamed(cluster, share.node),
    amount: amountOf(share),
  }));
}

/** A malleable job takes over what others leave on its nodes, so that is free only when its own share is. */
function allReleases(cluster: Cluster): Release[] {
  const ownedUntil = new Map<Node, number>();
  for (const { node, time } of [...cluster.malleable].flatMap((job) => releasesOf(cluster, job))) {
    ownedUntil.set(node, Math.max(time, ownedUntil.get(node) ?? 0));
  }
  const releases = [...cluster.placed].flatMap((job) => releasesOf(cluster, job));
  for (const release of releases) release.time = Math.max(release.time, ownedUntil.get(release.node) ?? 0);
  return releases;
}

function freedBy(time: number, releases: Release[]): Map<Node, NodeResources> {
  const freed = new Map<Node, NodeResources>();
  for (const { node, amount } of releases.filter((release) => release.time <= time)) {
    freed.set(node, plus(freed.get(node) ?? NOTHING, amount));
  }
  return freed;
}

export class Reservation {
  /** The job starts by then, if every running job keeps to its limit. */
  readonly time: number;
  private readonly demand: Demand;
  /** What will have been freed by then. */
  private readonly freed: Map<Node, NodeResources>;
  private taken: Map<Node, Slot> | undefined;

  constructor(cluster: Cluster, demand: Demand) {
    this.demand = { ...demand, moldable: false };
    const releases = allReleases(cluster);
    const times = [...new Set([cluster.now, ...releases.map(({ time }) => time)])].sort((a, b) => a - b);
    let [early, late] = [0, times.length - 1];
    while (early < late) {
      const middle = (early + late) >> 1;
      if (place(this.demand, offerWith(freedBy(times[middle] as number, releases)))) late = middle;
      else early = middle + 1;
    }
    this.time = times[late] as number;
    this.freed = freedBy(this.time, releases);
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
    this.taken = undefined;
    if (end > this.time) return;
    for (const slot of slots) this.freed.set(slot.node, plus(this.freed.get(slot.node) ?? NOTHING, slot));
  }
}

function offerWith(freed: ReadonlyMap<Node, NodeResources>): Offer {
  return (node) => {
    const more = freed.get(node);
    return more && takesJobs(node) ? plus(node.free, more) : freeNow(node);
  };
}
