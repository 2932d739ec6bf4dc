// The task indices of a job array, kept as arithmetic runs so that a million of them take three numbers.
import { Failure } from "../../../protocol/errors.ts";

type Run = [first: number, last: number, step: number];

/** The runs are in order and do not overlap. */
export type IndexSet = Run[];

/** No configuration allows a larger index. */
export const MAX_ARRAY_SIZE = 4_000_001;

export function single(index: number): IndexSet {
  return [[index, index, 1]];
}

export function sizeOf(set: IndexSet): number {
  return set.reduce((size, [first, last, step]) => size + (last - first) / step + 1, 0);
}

export function lowest(set: IndexSet): number {
  return set[0]?.[0] ?? 0;
}

export function highest(set: IndexSet): number {
  return set.at(-1)?.[1] ?? 0;
}

function indices(set: IndexSet): number[] {
  const all: number[] = [];
  for (const [first, last, step] of set) for (let index = first; index <= last; index += step) all.push(index);
  return all;
}

function fromSorted(sorted: number[]): IndexSet {
  const set: IndexSet = [];
  for (const index of sorted) {
    const run = set.at(-1);
    if (run && run[0] === run[1]) run[2] = index - run[0];
    if (run && index - run[1] === run[2]) run[1] = index;
    else set.push([index, index, 1]);
  }
  return set;
}

function has(set: IndexSet, index: number): boolean {
  for (let [low, high] = [0, set.length - 1]; low <= high; ) {
    const middle = (low + high) >> 1;
    const [first, last, step] = set[middle] as Run;
    if (index < first) high = middle - 1;
    else if (index > last) low = middle + 1;
    else return (index - first) % step === 0;
  }
  return false;
}

export function union(sets: IndexSet[]): IndexSet {
  const runs = sets.flat();
  const present = new Uint8Array(runs.reduce((most, [, last]) => Math.max(most, last + 1), 0));
  for (const [first, last, step] of runs) for (let index = first; index <= last; index += step) present[index] = 1;
  const sorted: number[] = [];
  for (let index = present.indexOf(1); index >= 0; index = present.indexOf(1, index + 1)) sorted.push(index);
  return fromSorted(sorted);
}

export function intersection(a: IndexSet, b: IndexSet): IndexSet {
  const [small, large] = sizeOf(a) < sizeOf(b) ? [a, b] : [b, a];
  return fromSorted(indices(small).filter((index) => has(large, index)));
}

/** `part` must lie within `set`. Taking out one index costs nothing for each that remains. */
export function difference(set: IndexSet, part: IndexSet): IndexSet {
  if (sizeOf(part) !== 1) return fromSorted(indices(set).filter((index) => !has(part, index)));
  const index = lowest(part);
  return set.flatMap((run) => {
    const [first, last, step] = run;
    if (index < first || index > last) return [run];
    const halves: IndexSet = [
      [first, index - step, step],
      [index + step, last, step],
    ];
    return halves.filter(([from, to]) => from <= to);
  });
}

/** Reads "1-10:2,15". Every index must be below `limit`. */
export function parseIndexSet(text: string, limit: number = MAX_ARRAY_SIZE): IndexSet {
  const refuse = (why: string): never => {
    throw new Failure("ARRAY_INVALID", `invalid array indices ${JSON.stringify(text.slice(0, 80))}: ${why}`);
  };
  const runs = text.split(",").map((range): Run => {
    const [, from, to = from, by = "1"] = /^(\d+)(?:-(\d+)(?::(\d{1,9}))?)?$/.exec(range) ?? [];
    const [first, last, step] = [Number(from), Number(to), Number(by)];
    if (from === undefined || last < first || step < 1) refuse("write rising ranges, as in 0-15 or 1,3,10-20:2");
    if (last >= limit) refuse(`the highest index is ${limit - 1}, by MaxArraySize`);
    return [first, last - ((last - first) % step), step];
  });
  if (runs.length === 1) return runs;
  if (sizeOf(runs) > 2 * limit) refuse("its ranges overlap; name each index once");
  return union([runs]);
}

/** The distance between neighbours, if it is the same throughout, or else 1. */
export function stepOf(set: IndexSet): number {
  return set.length === 1 && sizeOf(set) > 1 ? (set[0] as Run)[2] : 1;
}

/** Writes a set as Slurm does, which shows a step only in a long, even series. */
export function foldIndexSet(set: IndexSet): string {
  const [first, last, step] = [lowest(set), highest(set), stepOf(set)];
  if (step > 1 && last - first > 10 && sizeOf(set) > 5) return `${first}-${last}:${step}`;
  const ranges: { from: number; to: number }[] = [];
  for (const [from, to] of set.flatMap((run) => (run[2] === 1 ? [run] : indices([run]).flatMap(single)))) {
    const range = ranges.at(-1);
    if (range?.to === from - 1) range.to = to;
    else ranges.push({ from, to });
  }
  return ranges.map(({ from, to }) => (from === to ? `${from}` : `${from}-${to}`)).join(",");
}
