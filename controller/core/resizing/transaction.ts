// A resize is proposed, then committed or aborted. Until the commit the job has its old size.
import type { JobRun } from "../../../protocol/agent-api.ts";
import { Failure } from "../../../protocol/errors.ts";
import type { NodeShare } from "../../../protocol/job.ts";
import type { ResizeAnswer, ResizeWish } from "../../../protocol/resize.ts";
import { currentRun } from "../lifecycle/end.ts";
import { rebook } from "../model/booking.ts";
import { type Cluster, post } from "../model/cluster.ts";
import {
  bookedShares,
  holdings,
  type Job,
  leadOf,
  type Malleability,
  nodeNames,
  type Run,
  usableShares,
} from "../model/job.ts";
import { settle } from "../settle.ts";
import { BY_ORDER, BY_REQUEST, decide } from "./decide.ts";
import { startsAfterShrink } from "./room.ts";

const STAY: ResizeWish = { policy: "stay" };

function runningJob(cluster: Cluster, id: JobRun): { job: Job; run: Run } {
  const current = currentRun(cluster, id);
  if (current && current.job.state.kind !== "completing") return current;
  throw new Failure("RESIZE_REFUSED", `job ${id.jobId} is not running, so it cannot resize`);
}

/** While a transaction is open, it gives that offer again. */
export function proposeResize(cluster: Cluster, id: JobRun, wish: ResizeWish): ResizeAnswer {
  const { job, run } = runningJob(cluster, id);
  if ("min" in wish && wish.min > wish.max) {
    throw new Failure("INVALID_INPUT", `the policy's minimum, ${wish.min}, is above its maximum, ${wish.max}`);
  }
  if (run.resize)
    return { kind: "resize", nodes: run.resize.nodes, added: run.resize.reserved, cause: run.resize.cause };
  run.committed = false;
  if (!run.malleable) {
    cluster.outside.saveJob(job);
    cluster.passDue = true;
  }
  // The answer stands in for any hint that settling would send.
  const refusal = wish.policy === "size" ? run.malleable?.refusal : null;
  const malleable: Malleability = {
    order: null,
    ...run.malleable,
    wish: refusal ? STAY : wish,
    hinted: true,
    refusal: null,
  };
  if (wish.policy === "talp") job.efficiency = wish.efficiency;
  run.malleable = malleable;
  if (job.state.kind === "running") cluster.malleable.add(job);
  settle(cluster);
  malleable.hinted = false;
  if (refusal) return { kind: "never", why: refusal };
  if (job.state.kind !== "running") return { kind: "stay" };

  const answer = decide(cluster, job, run, malleable);
  if (answer.kind === "never") malleable.wish = STAY;
  if (answer.kind !== "resize") return answer;
  const { nodes, added, cause } = answer;
  const forJob = added.length > 0 ? null : (startsAfterShrink(cluster, run, nodes)?.id ?? null);
  rebook(cluster, run, () => {
    run.resize = { nodes, reserved: added, cause, since: cluster.now, forJob };
  });
  cluster.outside.saveJob(job);
  if (added.length > 0) cluster.outside.command(job, { kind: "allocate" });
  return answer;
}

/** Makes `shares` the job's nodes. Any others that it had are freed once its lead reports them vacated. */
function setShares(cluster: Cluster, job: Job, run: Run, shares: NodeShare[]): void {
  const kept = new Set(nodeNames(shares));
  if (run.malleable && run.resize?.cause === BY_REQUEST) run.malleable.wish = STAY;
  rebook(cluster, run, () => {
    run.leaving = bookedShares(run).filter((share) => !kept.has(share.node));
    run.shares = shares;
    run.resize = null;
  });
  cluster.outside.command(job, { kind: "allocate" });
}

export function changeSize(cluster: Cluster, job: Job, run: Run, shares: NodeShare[], cause: string): void {
  const previousNodes = nodeNames(run.shares);
  const seconds = (cluster.now - (run.resize?.since ?? cluster.now)) / 1000;
  const wish = run.malleable?.wish;
  const measured = wish?.policy === "talp" ? { efficiency: wish.efficiency } : {};
  setShares(cluster, job, run, shares);
  job.resizes++;
  const kind = shares.length > previousNodes.length ? "grew" : "shrank";
  post(cluster, job, { kind, ...holdings(shares), previousNodes, cause, seconds, ...measured });
}

export function commitResize(cluster: Cluster, id: JobRun, named?: string[]): void {
  const { job, run } = runningJob(cluster, id);
  if (run.committed) return;
  if (!run.resize) throw new Failure("RESIZE_REFUSED", `job ${job.id} has no resize to commit; propose one first`);
  const { cause, nodes } = run.resize;
  const usable = usableShares(run);
  const release = named ?? nodeNames(usable.slice(nodes));
  const stranger = release.find((name) => name === leadOf(run) || !nodeNames(usable).includes(name));
  if (stranger !== undefined) {
    throw new Failure(
      "INVALID_INPUT",
      `job ${job.id} cannot release ${stranger}: only its own nodes, and never the first`,
    );
  }
  const order = run.malleable?.order;
  if (order?.nodes === nodes) order.reached = true;
  const shares = usable.filter((share) => !release.includes(share.node));
  run.committed = true;
  changeSize(cluster, job, run, shares, cause);
}

export function abandonResize(cluster: Cluster, job: Job, run: Run, why: string): void {
  if (!run.resize) return;
  // An order that failed would otherwise be tried again at every check.
  if (run.malleable && run.resize.cause === BY_ORDER) run.malleable.order = null;
  setShares(cluster, job, run, run.shares);
  post(cluster, job, { kind: "resizeFailed", why });
}

export function abortResize(cluster: Cluster, id: JobRun, why: string): void {
  const current = currentRun(cluster, id);
  if (current) abandonResize(cluster, current.job, current.run, why);
}

export function withdrawResize(cluster: Cluster, id: JobRun): void {
  const current = currentRun(cluster, id);
  if (!current?.run.malleable) return;
  abandonResize(cluster, current.job, current.run, "the program ended");
  current.run.malleable = null;
  cluster.malleable.delete(current.job);
  cluster.outside.saveJob(current.job);
}

/** Nothing of the job runs on these nodes any more. */
export function nodesVacated(cluster: Cluster, id: JobRun, vacated: readonly NodeShare[]): void {
  const current = currentRun(cluster, id);
  if (!current || vacated.length === 0) return;
  const { job, run } = current;
  rebook(cluster, run, () => {
    run.leaving = run.leaving.filter((share) => !vacated.includes(share));
  });
  cluster.outside.saveJob(job);
}
