// Lists of numbers, such as the tasks "0-2,5".

/** For a well-formed list; a range may have a step, as in "1-9:2". */
function parseRanges(text: string): { first: number; last: number; step: number }[] {
  return text.split(",").map((range) => {
    const [first = 0, last = first, step = 1] = range.split(/[-:]/).map(Number);
    return { first, last, step };
  });
}

export function expandRanges(text: string): number[] {
  return parseRanges(text).flatMap(({ first, last, step }) =>
    Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, i) => first + i * step),
  );
}

/** Whether two lists share a number, without expanding either. The second has no steps. */
export function rangesMeet(list: string, plain: string): boolean {
  const others = parseRanges(plain);
  return parseRanges(list).some(({ first, last, step }) =>
    others.some(
      (other) => first + Math.max(0, Math.ceil((other.first - first) / step)) * step <= Math.min(last, other.last),
    ),
  );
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
