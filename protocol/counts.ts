// Slurm's counts for each node: "4(x2),2" stands for 4, 4, 2.
import { Failure } from "./errors.ts";
import { MAX_HOSTS } from "./hostlist.ts";

export function foldCounts(counts: readonly number[]): string {
  const runs: { count: number; times: number }[] = [];
  for (const count of counts) {
    const run = runs.at(-1);
    if (run?.count === count) run.times++;
    else runs.push({ count, times: 1 });
  }
  return runs.map(({ count, times }) => (times > 1 ? `${count}(x${times})` : `${count}`)).join(",");
}

export function expandCounts(text: string): number[] {
  return text.split(",").flatMap((run) => {
    const [, count, times = "1"] = /^(\d+)(?:\(x(\d+)\))?$/.exec(run) ?? [];
    if (count === undefined || Number(times) > MAX_HOSTS) {
      throw new Failure("INVALID_INPUT", `invalid counts ${JSON.stringify(text)}: write them as in 4(x2),2`);
    }
    return new Array<number>(Number(times)).fill(Number(count));
  });
}

export function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
