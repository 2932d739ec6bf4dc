// What a malleable job should do now, given the user's order and its own wish. Nothing is changed here.
import { matchHost } from "../../../protocol/hostlist.ts";
import type { NodeShare } from "../../../protocol/job.ts";
import type { ResizeAnswer } from "../../../protocol/resize.ts";
import type { Cluster } from "../model/cluster.ts";
import type { Job, Malleability, Run } from "../model/job.ts";
import { allowedNodes, partitionNamed } from "../scheduling/demand.ts";
import { type PolicyWish, policySize } from "./policies.ts";
import { idleNodes, largestSize, othersWait, roomToGrow, startsAfterShrink } from "./room.ts";

export const BY_ORDER = "order";
export const BY_REQUEST = "request";
const NEEDS_CLUSTER =
  "the SLURM4DMR_* policies need the nested cluster: run the job through start_custom_slurm.sh, or use TEST_POLICY or TALP_POLICY";
const STAY: ResizeAnswer = { kind: "stay" };

function resizeTo(run: Run, nodes: number, room: NodeShare[], cause: string): ResizeAnswer {
  const growth = nodes - run.shares.length;
  return growth === 0 ? STAY : { kind: "resize", nodes, added: room.slice(0, Math.max(0, growth)), cause };
}

export function decideSize(cluster: Cluster, job: Job, run: Run, nodes: number, cause: string): ResizeAnswer {
  const growth = nodes - run.shares.length;
  const room = growth > 0 ? roomToGrow(cluster, job, run) : [];
  if (growth <= room.length) return resizeTo(run, nodes, room, cause);
  const largest = largestSize(cluster, job, run);
  if (nodes > largest)
    return { kind: "never", why: `job ${job.id} can have at most ${largest} nodes here, not ${nodes}` };
  const why = `job ${job.id} needs ${growth} more nodes, and ${room.length} are free and not kept for a waiting job`;
  return { kind: "wait", why };
}

/** A grow onto nodes that the job has named. */
function decideNamed(cluster: Cluster, job: Job, run: Run, nodes: number, hosts: string[]): ResizeAnswer {
  const allowed = allowedNodes(partitionNamed(cluster, run.partition), job.request).map((node) => node.name);
  const stranger = hosts.find((host) => !matchHost(host, allowed));
  if (stranger !== undefined) return { kind: "never", why: `${stranger} is not a node that job ${job.id} may have` };
  const named = new Set(hosts.map((host) => matchHost(host, allowed)));
  for (const { node } of run.shares) named.delete(node);
  if (run.shares.length + named.size > nodes) return { kind: "never", why: `the nodes named make more than ${nodes}` };

  const answer = decideSize(cluster, job, run, nodes, BY_REQUEST);
  if (answer.kind !== "resize") return answer;
  const room = roomToGrow(cluster, job, run);
  const busy = [...named].find((name) => !room.some((share) => share.node === name));
  if (busy) return { kind: "wait", why: `node ${busy} is not free` };
  const namedFirst = room.toSorted((a, b) => Number(named.has(b.node)) - Number(named.has(a.node)));
  return resizeTo(run, nodes, namedFirst, BY_REQUEST);
}

function decideByPolicy(cluster: Cluster, job: Job, run: Run, wish: PolicyWish): ResizeAnswer {
  if (cluster.elastic?.private) return { kind: "never", why: NEEDS_CLUSTER };
  const situation = {
    nodes: run.shares.length,
    othersWait: othersWait(cluster, run),
    letsOneStart: (size: number) => startsAfterShrink(cluster, run, size) !== undefined,
  };
  // Finding the room is costly, and only a job that would grow if it could have every idle node needs it.
  const atBest = policySize(wish, { ...situation, free: idleNodes(cluster, run) });
  const room = atBest > situation.nodes ? roomToGrow(cluster, job, run) : [];
  const nodes = atBest > situation.nodes ? policySize(wish, { ...situation, free: room.length }) : atBest;
  return resizeTo(run, nodes, room, `${wish.policy} policy`);
}

export function decide(cluster: Cluster, job: Job, run: Run, { wish, order }: Malleability): ResizeAnswer {
  const ordered = order && !order.reached ? decideSize(cluster, job, run, order.nodes, BY_ORDER) : STAY;
  if (ordered.kind === "resize") return ordered;
  if (wish.policy === "size") {
    const { nodes, include = [] } = wish;
    const namesNodes = include.length > 0 && nodes > run.shares.length;
    return namesNodes
      ? decideNamed(cluster, job, run, nodes, include)
      : decideSize(cluster, job, run, nodes, BY_REQUEST);
  }
  return wish.policy === "stay" || order ? STAY : decideByPolicy(cluster, job, run, wish);
}
