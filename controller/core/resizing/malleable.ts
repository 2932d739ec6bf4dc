// What the controller does for malleable jobs between their proposals.
import { rebook } from "../model/booking.ts";
import { type Cluster, nodeNamed, post } from "../model/cluster.ts";
import { holdings, type Job, type Run, runOf } from "../model/job.ts";
import { shareOf } from "../model/node.ts";
import { decide } from "./decide.ts";

/** Takes all that is free on the job's nodes. What other jobs hold there follows as they end. */
export function takeWholeNodes(cluster: Cluster, job: Job): void {
  const run = runOf(job) as Run;
  if (run.shares.every((share) => nodeNamed(cluster, share.node).free.cpus <= 0)) return;
  const ascending = (positions: number[]): number[] => positions.sort((a, b) => a - b);
  const shares = run.shares.map((share) => {
    const node = nodeNamed(cluster, share.node);
    const rest = shareOf(node, node.free, 0);
    return {
      ...share,
      cpus: ascending([...share.cpus, ...rest.cpus]),
      gpus: ascending([...share.gpus, ...rest.gpus]),
      memoryMb: share.memoryMb + rest.memoryMb,
    };
  });
  rebook(cluster, run, () => {
    run.shares = shares;
  });
  post(cluster, job, { kind: "tookWholeNodes", ...holdings(shares) });
  cluster.outside.command(job, { kind: "allocate" });
}

/** Tells each job whose next proposal would get a resize. */
export function hintResizes(cluster: Cluster): void {
  for (const job of cluster.malleable) {
    const run = runOf(job) as Run;
    const { malleable } = run;
    if (!malleable || malleable.hinted || run.resize || decide(cluster, job, run, malleable).kind !== "resize")
      continue;
    malleable.hinted = true;
    cluster.outside.command(job, { kind: "hint" });
  }
}
