// Lists of numbers, such as the tasks "0-2,5".

/** For a well-formed list; a range may have a step, as in "1-9:2". */
export function expandRanges(text: string): number[] {
  return text.split(",").flatMap((range) => {
    const [first = 0, last = first, step = 1] = range.split(/[-:]/).map(Number);
    return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, i) => first + i * step);
  });
}

export function foldRanges(numbers: readonly number[]): string {
  const runs: [first: number, last: number][] = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.[1] === number - 1) run[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`)).join(",");
}
