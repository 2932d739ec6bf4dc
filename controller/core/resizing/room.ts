// What a running job may grow into, and what its shrinking would do for those that wait.
import type { NodeShare } from "../../../protocol/job.ts";
import { book, unbook } from "../model/booking.ts";
import type { Cluster } from "../model/cluster.ts";
import { bookedShares, type Job, limitTime, nodeNames, type Run } from "../model/job.ts";
import { NOTHING, type Node, shareOf } from "../model/node.ts";
import { backfillPass, promisedJobs, spareOf } from "../scheduling/backfill.ts";
import { demandIn, needOf, partitionNamed, whenIdle } from "../scheduling/demand.ts";
import { type Demand, fits, type Offer, place } from "../scheduling/placement.ts";
import { headroom, takesNewNodes } from "../scheduling/prospects.ts";
import { UNFORESEEN } from "../scheduling/releases.ts";
import { Reservation } from "../scheduling/reservation.ts";

/** One more node for a job: a whole one if it is malleable or exclusive, or else a share like its last. */
function growthDemand(cluster: Cluster, job: Job, run: Run): Demand {
  const { nodeList: _, ntasks, gpus, ...request } = job.request;
  const last = run.shares.at(-1) as NodeShare;
  return demandIn(cluster, partitionNamed(cluster, run.partition), {
    ...request,
    nodes: 1,
    maxNodes: Number.MAX_SAFE_INTEGER,
    ...(ntasks && { ntasksPerNode: request.ntasksPerNode ?? last.tasks }),
    ...(gpus && !request.gpusPerTask && { gpusPerNode: request.gpusPerNode ?? 1 }),
    ...(run.malleable && { exclusive: true }),
  }) as Demand;
}

function claimsOn(cluster: Cluster): Demand[] {
  const promised = promisedJobs(cluster).flatMap((id) => cluster.jobs.get(id) ?? []);
  return [...cluster.heads, ...promised].flatMap((job) => needOf(cluster, job.request).demands.slice(0, 1));
}

function couldUse({ required, optional, maxNodes }: Demand): Node[] {
  return required.length >= maxNodes ? required : [...required, ...optional];
}

/** What the job can hold until it ends without delaying the head of the queue. */
function harmlessOffer(cluster: Cluster, run: Run): Offer {
  const own = new Set(nodeNames(run.shares));
  const outlasted: Reservation[] = [];
  const offLimits = new Set<Node>();
  for (const demand of claimsOn(cluster)) {
    // A job that needs this one's nodes in any case loses nothing while this one runs.
    if (!fits(demand, (node) => (own.has(node.name) ? NOTHING : whenIdle(node)))) continue;
    const reservation = new Reservation(cluster, demand);
    // Behind jobs without a limit it might start at any moment, so it keeps every node that it could use.
    if (reservation.time >= UNFORESEEN) for (const node of couldUse(demand)) offLimits.add(node);
    else if (reservation.time < limitTime(run)) outlasted.push(reservation);
  }
  const spare = spareOf(outlasted);
  return (node) => (offLimits.has(node) ? NOTHING : spare(node));
}

function sharesWithin(cluster: Cluster, job: Job, run: Run, offer: Offer): NodeShare[] {
  const demand = growthDemand(cluster, job, run);
  const slots = place(demand, offer) ?? [];
  return slots
    .slice(0, Math.max(0, demand.maxNodes - run.shares.length))
    .map((slot) => shareOf(slot.node, run.malleable ? slot.node.free : slot, slot.tasks));
}

function outside(shares: readonly NodeShare[], offer: Offer): Offer {
  const held = new Set(nodeNames(shares));
  return (node) => (held.has(node.name) ? NOTHING : offer(node));
}

export function idleNodes(cluster: Cluster, run: Run): number {
  const { nodes } = partitionNamed(cluster, run.partition);
  return nodes.reduce((idle, node) => idle + Number(node.busyCpus.size === 0), 0);
}

/** Every share that the job could add now. The cluster must be settled. */
export function roomToGrow(cluster: Cluster, job: Job, run: Run): NodeShare[] {
  if (cluster.freeCpus === 0 || cluster.closed) return [];
  return sharesWithin(cluster, job, run, outside(bookedShares(run), harmlessOffer(cluster, run)));
}

/** How many nodes an elastic instance could still get for the job. */
export function nodesToCome(cluster: Cluster, job: Job, run: Run): number {
  return takesNewNodes(cluster, run.partition) && !job.request.constraint ? headroom(cluster) : 0;
}

/** The size that the job could reach if it were alone. */
export function largestSize(cluster: Cluster, job: Job, run: Run): number {
  const others = sharesWithin(cluster, job, run, outside(run.shares, whenIdle)).length + nodesToCome(cluster, job, run);
  return Math.min(run.shares.length + others, partitionNamed(cluster, run.partition).maxNodes ?? Infinity);
}

export function othersWait(cluster: Cluster, run: Run): boolean {
  const overlaps = (partition: string): boolean => {
    const nodes = new Set(partitionNamed(cluster, run.partition).nodes);
    return partitionNamed(cluster, partition).nodes.some((node) => nodes.has(node));
  };
  return claimsOn(cluster).some(({ partition }) => partition === run.partition || overlaps(partition));
}

/** The job that would start first if this one kept only its first `size` nodes. */
export function startsAfterShrink(cluster: Cluster, run: Run, size: number): Job | undefined {
  const { shares } = run;
  const promised = promisedJobs(cluster);
  run.shares = shares.slice(0, size);
  unbook(cluster, shares.slice(size));
  const [start] = backfillPass(cluster);
  book(cluster, shares.slice(size));
  run.shares = shares;
  // Another job is already making room for one that is promised.
  return start && !promised.includes(start.job.id) ? start.job : undefined;
}
