// Draws the consequences of whatever the verbs changed. One call serves any number of them.
import { startJob } from "./lifecycle/start.ts";
import type { Cluster } from "./model/cluster.ts";
import { hintResizes, takeWholeNodes } from "./resizing/malleable.ts";
import { backfillPass } from "./scheduling/backfill.ts";
import { review } from "./scheduling/review.ts";

function reviewPending(cluster: Cluster): void {
  for (const job of cluster.toReview) {
    cluster.toReview.delete(job);
    review(cluster, job);
  }
}

function runPass(cluster: Cluster): void {
  for (const job of cluster.malleable) takeWholeNodes(cluster, job);
  const pass = backfillPass(cluster);
  let next = pass.next();
  for (; !next.done; next = pass.next()) {
    startJob(cluster, next.value);
    if (cluster.toReview.size > 0) {
      // The queue itself is about to change, so the pass begins anew.
      pass.return([]);
      return;
    }
  }
  cluster.heads = next.value;
  cluster.passDue = false;
}

export function settle(cluster: Cluster): void {
  if (cluster.reviewAll) {
    for (const job of cluster.jobs.values()) cluster.toReview.add(job);
    cluster.reviewAll = false;
    cluster.passDue = true;
  }
  reviewPending(cluster);
  if (!cluster.passDue || cluster.closed) return;
  while (cluster.passDue) {
    runPass(cluster);
    reviewPending(cluster);
  }
  hintResizes(cluster);
}
