// --multi-prog files: each line has ranks, a program and its arguments.
import { Refusal } from "../../protocol/options/refusal.ts";
import { checkLineLength, splitLines } from "../../protocol/options/user-text.ts";
import type { StepApp } from "../../protocol/step-api.ts";
import { expandRanges } from "../slurm/ranges.ts";

const RANKS = /^\d{1,6}(-\d{1,6})?(,\d{1,6}(-\d{1,6})?)*$/;
const MAX_TASKS = 1_000_000;

/** Single quotes and backslashes protect blanks. As in Slurm, double quotes are ordinary characters. */
function splitArguments(line: string): string[] {
  const words = line.match(/(?:'[^']*'|\\.|\S)+/g) ?? [];
  return words.map((word) => word.replace(/'([^']*)'|\\(.)/g, "$1$2"));
}

/** Without `ntasks`, the highest rank in the file decides it. */
export function parseMultiProg(
  text: string,
  { file, extra, ntasks }: { file: string; extra: string[]; ntasks: number | undefined },
): { apps: StepApp[]; ntasks: number | undefined } {
  const apps: StepApp[] = [];
  const taken = new Set<number>();
  const lines = splitLines(text);
  for (let index = 0; index < lines.length; index++) {
    const invalid = `Line ${index + 1} of configuration file ${file} invalid`;
    let line = lines[index] ?? "";
    if (/^\s*(#|$)/.test(line)) continue;
    for (; line.trimEnd().endsWith("\\"); line = line.trimEnd().slice(0, -1) + (lines[++index] ?? "")) {
      checkLineLength(line, `${file}, line ${index + 1},`);
    }
    checkLineLength(line, `${file}, line ${index + 1},`);
    const [list = "", ...argv] = splitArguments(line);
    if (argv.length === 0) throw new Refusal(invalid, { hint: "a line has ranks and then a program" });
    if (list !== "*" && !RANKS.test(list)) throw new Refusal([`Invalid task range specification (${list})`, invalid]);
    const ranks = list === "*" ? undefined : list.split(",").flatMap((range) => claim(range, invalid));
    if (ranks?.length === 0) throw new Refusal([`Invalid task range specification (${list})`, invalid]);
    apps.push({ argv: [...argv, ...extra], ranks, substitute: true });
  }

  function claim(range: string, invalid: string): number[] {
    const ranks = expandRanges(range);
    for (const rank of ranks) {
      if (rank >= (ntasks ?? MAX_TASKS)) throw new Refusal([`Invalid task id, ${ranks.at(-1)} >= ntasks`, invalid]);
      if (taken.has(rank)) throw new Refusal([`Duplicate record for task ${rank}`, invalid]);
      taken.add(rank);
    }
    return ranks;
  }

  const total = ntasks ?? [...taken].reduce((most, rank) => Math.max(most, rank + 1), 0);
  const hasDefault = apps.some(({ ranks }) => !ranks);
  for (let rank = 0; !hasDefault && rank < Math.max(1, total); rank++) {
    if (!taken.has(rank)) throw new Refusal(`Configuration file ${file} invalid, no record for task id ${rank}`);
  }
  return { apps, ntasks: total || undefined };
}
