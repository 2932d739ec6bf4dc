// Lists of processes, folded so that a message about a thousand of them stays short. Pure.
import { ALL_RANKS, type Proc } from "../../native/pmix/types.ts";

/** Sorted runs of ranks. One that starts at ALL_RANKS is its whole namespace. */
export type FoldedProcs = [namespace: string, first: number, last: number][];

export function foldProcs(procs: readonly Proc[]): FoldedProcs {
  const runs: FoldedProcs = [];
  const sorted = procs.toSorted((a, b) =>
    a.namespace === b.namespace ? a.rank - b.rank : a.namespace < b.namespace ? -1 : 1,
  );
  for (const { namespace, rank } of sorted) {
    const run = runs.at(-1);
    if (run?.[0] === namespace && rank <= run[2] + 1) run[2] = rank;
    else runs.push([namespace, rank, rank]);
  }
  return runs;
}

export function unfoldProcs(runs: FoldedProcs): Proc[] {
  return runs.flatMap(([namespace, first, last]) =>
    Array.from({ length: last - first + 1 }, (_, offset) => ({ namespace, rank: first + offset })),
  );
}

export function includesProc(runs: FoldedProcs, { namespace, rank }: Proc): boolean {
  return runs.some(
    ([name, first, last]) => name === namespace && (first === ALL_RANKS || (first <= rank && rank <= last)),
  );
}

export function namespacesIn(runs: FoldedProcs): string[] {
  return [...new Set(runs.map(([namespace]) => namespace))];
}

/** The ranks named in each namespace, or undefined for all of them. */
export function ranksByNamespace(procs: readonly Proc[]): Map<string, number[] | undefined> {
  return new Map(
    [...new Set(procs.map(({ namespace }) => namespace))].map((name) => {
      const ranks = procs.filter(({ namespace }) => namespace === name).map(({ rank }) => rank);
      return [name, ranks.includes(ALL_RANKS) ? undefined : ranks];
    }),
  );
}
