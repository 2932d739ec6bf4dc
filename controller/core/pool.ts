// An elastic instance: how many more nodes it could use, and which of its own it can give back.
import { Failure } from "../../protocol/errors.ts";
import { compareHosts } from "../../protocol/hostlist.ts";
import type { NodeResources } from "../../protocol/node.ts";
import { type Cluster, nodeNamed, nodesChanged, post } from "./model/cluster.ts";
import { sizeOf } from "./model/index-set.ts";
import { bookedShares, type Job, type Malleability, nodeNames, type Run, runOf } from "./model/job.ts";
import { minus, NOTHING, type Node, newNode, plus, sizeOfNode } from "./model/node.ts";
import { decide } from "./resizing/decide.ts";
import { nodesToCome, roomToGrow } from "./resizing/room.ts";
import { demandIn, freeNow, partitionNamed, partitionNames } from "./scheduling/demand.ts";
import { place } from "./scheduling/placement.ts";
import { headroom, prospects, withProspects } from "./scheduling/prospects.ts";

/** An outer job's nodes stay in Slurm's order however they register, so that its first is the last to be given up. */
export function addNode(cluster: Cluster, name: string, outerJob: string | null): Node {
  const node = { ...newNode(name, 0, cluster.rules.nodes.get(name)?.features ?? []), outerJob };
  const nodes = [...cluster.nodes.values()];
  const next = nodes.findIndex(
    (other) => outerJob && other.outerJob === outerJob && compareHosts(name, other.name) < 0,
  );
  nodes.splice(next < 0 ? nodes.length : next, 0, node);
  cluster.nodes.clear();
  for (const [position, each] of nodes.entries()) cluster.nodes.set(each.name, Object.assign(each, { position }));
  for (const rule of cluster.rules.partitions) {
    partitionNamed(cluster, rule.name).nodes = nodes.filter((each) => rule.nodes?.includes(each.name) ?? true);
  }
  nodesChanged(cluster);
  return node;
}

export function nodesInUse(cluster: Cluster): Set<string> {
  return new Set([...cluster.placed].flatMap((job) => nodeNames(bookedShares(runOf(job) as Run))));
}

export function removeNode(cluster: Cluster, name: string): void {
  const node = nodeNamed(cluster, name);
  if (nodesInUse(cluster).has(node.name)) throw new Failure("NODES_BUSY", `node ${name} still has a job`);
  cluster.nodes.delete(node.name);
  cluster.freeCpus -= sizeOfNode(node).cpus;
  for (const partition of cluster.partitions.values())
    partition.nodes = partition.nodes.filter((each) => each !== node);
  cluster.outside.saveNode({ ...node, returned: true });
  nodesChanged(cluster);
}

/** The size that a job has asked for, or been ordered to take, and does not have yet. */
function awaitedSize({ wish, order }: Malleability): number {
  return Math.max(wish.policy === "size" ? wish.nodes : 0, order && !order.reached ? order.nodes : 0);
}

function* malleableRuns(cluster: Cluster): Generator<{ job: Job; run: Run; malleable: Malleability }> {
  for (const job of cluster.malleable) {
    const run = runOf(job) as Run;
    if (run.malleable && !run.resize) yield { job, run, malleable: run.malleable };
  }
}

/** Places the waiting jobs, on paper, on what is free and then on new nodes. Gives the nodes that they would take. */
function nodesForWaitingJobs(cluster: Cluster): Node[] {
  const more = prospects(cluster);
  const taken = new Map<Node, NodeResources>();
  function placeOnPaper({ request, array }: Job): boolean {
    const running = array ? cluster.placedTasks.get(array.jobId).size : 0;
    const copies = array ? Math.min(sizeOf(array.tasks), (array.throttle ?? Infinity) - running) : 1;
    const demands = partitionNames(cluster, request)
      .flatMap((name) => cluster.partitions.get(name) ?? [])
      .flatMap((partition) => (partition.up && demandIn(cluster, partition, request)) || [])
      .map((demand) => withProspects(cluster, demand, more));
    for (let copy = 0; copy < copies; copy++) {
      const offer = (node: Node): NodeResources => minus(freeNow(node), taken.get(node) ?? NOTHING);
      const slots = demands.map((demand) => place(demand, offer)).find(Boolean);
      if (!slots) return false;
      for (const slot of slots) taken.set(slot.node, plus(taken.get(slot.node) ?? NOTHING, slot));
    }
    return true;
  }
  for (const { line, skipLine } of cluster.queue.walk()) {
    for (const job of line) if (!placeOnPaper(job)) break;
    skipLine();
  }
  for (const job of cluster.outgrowing) placeOnPaper(job);
  return [...taken.keys()];
}

/** `claimed` has the nodes that a job is about to take. The cluster must be settled. */
export function planPool(cluster: Cluster): { wanted: number; claimed: Set<string> } {
  const forJobs = cluster.closed ? [] : nodesForWaitingJobs(cluster);
  const claimed = new Set(forJobs.map((node) => node.name));
  let wanted = forJobs.filter((node) => !cluster.nodes.has(node.name)).length;
  const forGrowth = new Set<string>();
  for (const { job, run, malleable } of malleableRuns(cluster)) {
    const answer = decide(cluster, job, run, malleable);
    if (answer.kind === "never") continue;
    const growth = Math.max(awaitedSize(malleable), answer.kind === "resize" ? answer.nodes : 0) - run.shares.length;
    if (growth <= 0) continue;
    const room = nodeNames(roomToGrow(cluster, job, run)).filter((name) => !forGrowth.has(name));
    for (const name of room.slice(0, growth)) forGrowth.add(name);
    if (nodesToCome(cluster, job, run) > 0) wanted += Math.max(0, growth - room.length);
  }
  return { wanted: Math.min(wanted, headroom(cluster)), claimed: new Set([...claimed, ...forGrowth]) };
}

/** No more nodes are to be had, so the jobs that wait to grow are told. */
export function refuseGrowth(cluster: Cluster, why: string): void {
  for (const { job, run, malleable } of malleableRuns(cluster)) {
    if (awaitedSize(malleable) <= run.shares.length + roomToGrow(cluster, job, run).length) continue;
    if (malleable.order && !malleable.order.reached) malleable.order = null;
    if (malleable.wish.policy === "size") {
      Object.assign(malleable, { wish: { policy: "stay" }, refusal: why });
      cluster.outside.command(job, { kind: "hint" });
    }
    post(cluster, job, { kind: "resizeFailed", why });
  }
}
