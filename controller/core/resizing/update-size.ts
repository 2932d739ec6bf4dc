// scontrol update NumNodes or NodeList, on a running job.
import { Failure } from "../../../protocol/errors.ts";
import type { NodeShare } from "../../../protocol/job.ts";
import { type Cluster, nodeNamed } from "../model/cluster.ts";
import { type Job, leadOf, nodeNames, type Run } from "../model/job.ts";
import { settle } from "../settle.ts";
import { decideSize } from "./decide.ts";
import { orderResize } from "./order.ts";
import { roomToGrow } from "./room.ts";
import { changeSize } from "./transaction.ts";

const CAUSE = "update";

function sharesByCount(cluster: Cluster, job: Job, run: Run, count: number): NodeShare[] {
  const answer = decideSize(cluster, job, run, count, CAUSE);
  if (answer.kind === "wait") throw new Failure("NODES_BUSY", answer.why);
  if (answer.kind === "never") throw new Failure("NODE_CONFIG_UNAVAILABLE", answer.why);
  return [...run.shares, ...(answer.kind === "resize" ? answer.added : [])].slice(0, count);
}

function sharesByName(cluster: Cluster, job: Job, run: Run, hosts: string[]): NodeShare[] {
  const names = hosts.map((host) => nodeNamed(cluster, host).name);
  if (!names.includes(leadOf(run))) {
    throw new Failure("INVALID_INPUT", `job ${job.id} must keep its first node, ${leadOf(run)}`);
  }
  const shares = [...run.shares, ...roomToGrow(cluster, job, run)].filter((share) => names.includes(share.node));
  const busy = names.find((name) => !nodeNames(shares).includes(name));
  if (busy) throw new Failure("NODES_BUSY", `node ${busy} is not free for job ${job.id}`);
  return shares;
}

/** A malleable program must move its data first, so for it a new count is an order. */
export function resizeByUpdate(cluster: Cluster, job: Job, run: Run, wanted: number | string[]): void {
  if (job.state.kind !== "running") throw new Failure("DISABLED", `job ${job.id} is suspended; resume it first`);
  if (run.malleable) {
    if (typeof wanted !== "number")
      throw new Failure("RESIZE_REFUSED", "give a malleable job a node count, not a list");
    orderResize(cluster, job.id, wanted);
    return;
  }
  settle(cluster);
  const shares =
    typeof wanted === "number" ? sharesByCount(cluster, job, run, wanted) : sharesByName(cluster, job, run, wanted);
  if (nodeNames(shares).join() !== nodeNames(run.shares).join()) changeSize(cluster, job, run, shares, CAUSE);
}
