// When what is booked will be free again, if every running job keeps to its time limit.
import type { NodeShare } from "../../../protocol/job.ts";
import type { Cluster } from "../model/cluster.ts";
import { bookedShares, type Job, limitTime, type Run, runOf } from "../model/job.ts";

/** Jobs without a limit are taken to end after all others, from this time on, in the order in which they started. */
export const UNFORESEEN = 2 ** 50;

export interface Release {
  time: number;
  shares: readonly NodeShare[];
}

export function cpusIn({ shares }: Release): number {
  return shares.reduce((cpus, share) => cpus + share.cpus.length, 0);
}

function addReleases(releases: Release[], job: Job, now: number): void {
  const run = runOf(job) as Run;
  const time =
    job.state.kind === "completing" ? now : Math.max(now, Math.min(limitTime(run), UNFORESEEN + run.startTime));
  const shares = bookedShares(run);
  const kept = run.resize?.nodes ?? run.shares.length;
  if (kept >= shares.length) releases.push({ time, shares });
  else releases.push({ time, shares: shares.slice(0, kept) }, { time: now, shares: shares.slice(kept) });
}

/** A malleable job takes over what others leave on its nodes, so that is free only when its own share is. */
function deferToOwners(cluster: Cluster, releases: Release[]): Release[] {
  const owned: Release[] = [];
  for (const job of cluster.malleable) addReleases(owned, job, cluster.now);
  const ownedUntil = new Map<string, number>();
  for (const { time, shares } of owned) {
    for (const { node } of shares) ownedUntil.set(node, Math.max(time, ownedUntil.get(node) ?? 0));
  }
  return releases.flatMap(({ time, shares }) => {
    const timeOf = ({ node }: NodeShare): number => Math.max(time, ownedUntil.get(node) ?? 0);
    if (shares.every((share) => timeOf(share) === time)) return { time, shares };
    return shares.map((share) => ({ time: timeOf(share), shares: [share] }));
  });
}

/** In order of time. The first is now, and frees nothing. */
export function comingReleases(cluster: Cluster): Release[] {
  const releases: Release[] = [{ time: cluster.now, shares: [] }];
  for (const job of cluster.placed) addReleases(releases, job, cluster.now);
  return (cluster.malleable.size > 0 ? deferToOwners(cluster, releases) : releases).sort((a, b) => a.time - b.time);
}

/** The position of the first release by which so many CPUs have been freed in all, or else of the last. */
export function firstFreeing(releases: Release[], cpus: number): number {
  let position = 0;
  for (let freed = 0; freed < cpus && position < releases.length - 1; )
    freed += cpusIn(releases[++position] as Release);
  return position;
}
