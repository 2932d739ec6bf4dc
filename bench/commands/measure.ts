// Times whole commands, from a shell, so that Node's slow way of starting a process is not counted.
import { execFileSync } from "node:child_process";

export interface Side {
  name: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export function run({ cwd, env }: Side, script: string): string {
  return execFileSync("bash", ["-ec", script], { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

/** The median milliseconds of a command. `between` runs before each, untimed. */
export function time(side: Side, command: string, times = 1, between = ":"): number {
  const loop = `for ((i = 0; i < ${times}; i++)); do
    ${between}; before=\${EPOCHREALTIME/./}; { ${command}; } >/dev/null; echo $((\${EPOCHREALTIME/./} - before))
  done`;
  return median(run(side, loop).trim().split("\n").map(Number)) / 1000;
}

export function withOneRetry(measure: () => number): number {
  try {
    return measure();
  } catch {
    console.log("a rival's run failed, and is repeated");
    return measure();
  }
}

export interface Rival {
  name: string;
  measure(): number;
  /** The ratio that ours should stay under. */
  target?: number;
}

const ROUNDS = Number(process.env.ROUNDS ?? 5);

/** All sides take turns in every round, so that a change in the machine's load hits them alike. */
export function compare(what: string, ours: () => number, rivals: Rival[]): void {
  const rounds = Array.from({ length: ROUNDS }, () => ({
    own: ours(),
    theirs: rivals.map((rival) => rival.measure()),
  }));
  console.log(`${what}: ${median(rounds.map(({ own }) => own)).toFixed(2)} ms`);
  for (const [index, { name, target }] of rivals.entries()) {
    const ratios = rounds.map(({ own, theirs }) => own / (theirs[index] ?? 0));
    const spread = `${Math.min(...ratios).toFixed(3)} to ${Math.max(...ratios).toFixed(3)}`;
    const verdict = target === undefined ? "" : `, target ${target}: ${median(ratios) <= target ? "met" : "MISSED"}`;
    const theirTime = median(rounds.map(({ theirs }) => theirs[index] ?? 0)).toFixed(2);
    console.log(`    ${median(ratios).toFixed(3)} (${spread}) of ${name}, ${theirTime} ms${verdict}`);
  }
}
