// A command's description of itself, from its option table.
import type { Syntax } from "../../protocol/options/getopt.ts";
import type { Option, OptionTable } from "../../protocol/options/option.ts";

/** Tools choose their calls by this line, so it names the Slurm whose behaviour the commands follow. */
export const SLURM_VERSION = "22.05.8";
export const VERSION_LINE = `slurm ${SLURM_VERSION}`;

export interface Manual<Table extends OptionTable = OptionTable> extends Syntax<Table> {
  /** What follows the options. */
  operands: string;
  summary: string;
  examples: string[];
  /** Lines for --help that follow the options. */
  details?: string[];
}

/** As in "-t, --time=<time>". */
export function optionForm(name: string, { short, argument = "" }: Option): string {
  const value = argument.startsWith("[") ? `[=${argument.slice(1)}` : argument && `=${argument}`;
  return `${short ? `-${short}, ` : ""}--${name}${value}`;
}

export function refusedOptions({ options }: Syntax): string[] {
  return Object.keys(options)
    .filter((name) => options[name]?.help === null)
    .sort();
}

export function usageLine({ command, operands }: Manual): string {
  return `Usage: ${command} [OPTION...] ${operands}`.trimEnd();
}

export function helpLines(manual: Manual): string[] {
  const options = Object.entries(manual.options)
    .filter(([, { help }]) => help !== null)
    .map(
      ([name, option]) =>
        `${`${option.short ? "  " : "      "}${optionForm(name, option)}`.padEnd(38)}  ${option.help}`,
    );
  const details = manual.details ? ["", ...manual.details] : [];
  const examples = manual.examples.map((example) => `  ${example}`);
  return [usageLine(manual), manual.summary, "", "Options:", ...options, ...details, "", "Examples:", ...examples];
}
