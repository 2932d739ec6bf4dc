// What a malleable job should do now, given the user's order and its own wish. Nothing is changed here.
import type { NodeShare } from "../../../protocol/job.ts";
import type { ResizeAnswer } from "../../../protocol/resize.ts";
import type { Cluster } from "../model/cluster.ts";
import type { Job, Malleability, Run } from "../model/job.ts";
import { type PolicyWish, policySize } from "./policies.ts";
import { largestSize, othersWait, roomToGrow, startsAfterShrink } from "./room.ts";

export const BY_ORDER = "order";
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

function decideByPolicy(cluster: Cluster, job: Job, run: Run, wish: PolicyWish): ResizeAnswer {
  const room = run.shares.length < wish.max ? roomToGrow(cluster, job, run) : [];
  const nodes = policySize(wish, {
    nodes: run.shares.length,
    free: room.length,
    othersWait: othersWait(cluster, run),
    letsOneStart: (size) => startsAfterShrink(cluster, run, size) !== undefined,
  });
  return resizeTo(run, nodes, room, `${wish.policy} policy`);
}

export function decide(cluster: Cluster, job: Job, run: Run, { wish, order }: Malleability): ResizeAnswer {
  const ordered = order && !order.reached ? decideSize(cluster, job, run, order.nodes, BY_ORDER) : STAY;
  if (ordered.kind === "resize") return ordered;
  if (wish.policy === "size") return decideSize(cluster, job, run, wish.nodes, "request");
  return wish.policy === "stay" || order ? STAY : decideByPolicy(cluster, job, run, wish);
}
