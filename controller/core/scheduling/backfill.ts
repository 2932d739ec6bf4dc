// One pass over the queue: priority order with EASY backfill. The first job of each partition that cannot
// start gets a reservation, and a later job starts only if it ends before that, or takes nothing that is reserved.
import type { JobId } from "../../../protocol/job.ts";
import type { Cluster } from "../model/cluster.ts";
import { type Job, runOf } from "../model/job.ts";
import { least } from "../model/node.ts";
import { freeNow, type Need } from "./demand.ts";
import { type Demand, type Offer, place, type Slot } from "./placement.ts";
import { earliestStart, Reservation } from "./reservation.ts";

export interface Start {
  job: Job;
  demand: Demand;
  slots: Slot[];
}

/** What it takes to protect the job is worked out only as far as some later job makes it necessary. */
interface Blocked {
  demand: Demand;
  earliest?: number;
  reservation?: Reservation;
}

function endIfStarted({ now }: Cluster, { limitSeconds }: Demand): number {
  return now + (limitSeconds ?? Infinity) * 1000;
}

export function spareOf(reservations: Reservation[]): Offer {
  return (node) => reservations.reduce((room, reservation) => least(room, reservation.spare(node)), freeNow(node));
}

function placeBehind(cluster: Cluster, blocked: Blocked[], demand: Demand): Slot[] | null {
  if (demand.fewestCpus > cluster.freeCpus) return null;
  const end = endIfStarted(cluster, demand);
  const outlasted: Reservation[] = [];
  for (const each of blocked) {
    each.earliest ??= earliestStart(cluster, each.demand);
    if (end <= each.earliest) continue;
    each.reservation ??= new Reservation(cluster, each.demand);
    if (end <= each.reservation.time) continue;
    if (demand.fewestCpus > each.reservation.mostSpareCpus) return null;
    outlasted.push(each.reservation);
  }
  return place(demand, outlasted.length > 0 ? spareOf(outlasted) : freeNow);
}

function findStart(cluster: Cluster, blocked: Blocked[], job: Job, need: Need): Start | null {
  for (const demand of need.demands) {
    const slots = placeBehind(cluster, blocked, demand);
    if (slots) return { job, demand, slots };
  }
  return null;
}

/** The waiting jobs for which some running job is shrinking. They get a reservation wherever they stand. */
export function promisedJobs(cluster: Cluster): JobId[] {
  return [...cluster.malleable].flatMap((job) => runOf(job)?.resize?.forJob ?? []);
}

/** Gives each job that can start now, and in the end the heads. Start each job before asking for the next. */
export function* backfillPass(cluster: Cluster): Generator<Start, Job[]> {
  const heads = new Map<string, Job>();
  const blocked: Blocked[] = [];
  const promised = promisedJobs(cluster);
  let passedOver = 0;
  for (const { job, need, skipLine } of cluster.queue.walk()) {
    const start = findStart(cluster, blocked, job, need);
    if (start) {
      yield start;
      for (const { reservation } of blocked) reservation?.started(start.slots, endIfStarted(cluster, start.demand));
      continue;
    }
    skipLine();
    const demand = need.demands[0] as Demand;
    const isHead = !heads.has(demand.partition);
    if (isHead) heads.set(demand.partition, job);
    if (isHead || promised.includes(job.id)) blocked.push({ demand });
    if (++passedOver > cluster.rules.backfillDepth) break;
    if (cluster.freeCpus === 0 && heads.size === cluster.partitions.size) break;
  }
  return [...heads.values()];
}
