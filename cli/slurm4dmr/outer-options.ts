// Tells the site's sbatch options from our own, on the command line of `start` and `run`.
import { sbatchSyntax } from "../../protocol/options/sbatch-options.ts";

const OURS = /^(--(dir|local|cpus|memory|conf|strict|help)(=|$)|-h$)/;
const OUR_FLAGS = /^--(strict|help)$|^-h$|=/;

/** How many words an sbatch option takes up, or 0 if this is none. */
function lengthAsSbatchOption(word: string): number {
  const [, long, letter, attached] = /^(?:--([^=]+)|-([^-]))(.*)$/s.exec(word) ?? [];
  const [, option] =
    Object.entries(sbatchSyntax.options).find(([name, { short }]) => name === long || (letter && short === letter)) ??
    [];
  if (!option) return 0;
  return !attached && option.argument?.startsWith("<") ? 2 : 1;
}

/** After `--script FILE` come its arguments, so a `--` is put before them. */
export function splitOuterOptions(argv: readonly string[]): { own: string[]; outer: string[] } {
  const [subcommand, ...rest] = argv;
  if (subcommand !== "start" && subcommand !== "run") return { own: [...argv], outer: [] };
  const [own, outer]: [string[], string[]] = [[subcommand], []];
  for (let word = rest[0]; word !== undefined; word = rest[0]) {
    if (/^--script(=|$)/.test(word))
      return { own: [...own, ...rest.splice(0, word.includes("=") ? 1 : 2), "--", ...rest], outer };
    if (OURS.test(word)) own.push(...rest.splice(0, OUR_FLAGS.test(word) ? 1 : 2));
    else if (lengthAsSbatchOption(word) > 0) outer.push(...rest.splice(0, lengthAsSbatchOption(word)));
    else break;
  }
  return { own: [...own, ...rest], outer };
}
