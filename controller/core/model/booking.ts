// The one place where CPUs, memory and GPUs change hands.
import type { NodeShare } from "../../../protocol/job.ts";
import { type Cluster, nodeNamed } from "./cluster.ts";
import { bookedShares, type Run, readMeter } from "./job.ts";
import { amountOf, minus, plus } from "./node.ts";

export function book(cluster: Cluster, shares: readonly NodeShare[]): void {
  for (const share of shares) {
    const node = nodeNamed(cluster, share.node);
    node.free = minus(node.free, amountOf(share));
    for (const cpu of share.cpus) node.busyCpus.add(cpu);
    for (const gpu of share.gpus) node.busyGpus.add(gpu);
    cluster.freeCpus -= share.cpus.length;
  }
}

export function unbook(cluster: Cluster, shares: readonly NodeShare[]): void {
  for (const share of shares) {
    const node = nodeNamed(cluster, share.node);
    node.free = plus(node.free, amountOf(share));
    for (const cpu of share.cpus) node.busyCpus.delete(cpu);
    for (const gpu of share.gpus) node.busyGpus.delete(gpu);
    cluster.freeCpus += share.cpus.length;
  }
}

/** Changes what a run holds. Its use so far is charged at the old size. */
export function rebook(cluster: Cluster, run: Run, change: () => void): void {
  run.meter = readMeter(run, cluster.now);
  unbook(cluster, bookedShares(run));
  change();
  book(cluster, bookedShares(run));
  cluster.passDue = true;
}
