// Reads words as getopt_long does: bundled letters, unique abbreviations, and values attached or apart.
import type { Environment } from "../environment.ts";
import type { Option, OptionTable, OptionValues, ParseContext } from "./option.ts";
import { Refusal } from "./refusal.ts";

export interface Syntax<Table extends OptionTable = OptionTable> {
  command: string;
  options: Table;
  /** Takes the place of the * in the options' variables. */
  variablePrefix: string;
  /** The first operand and all after it are a program with its own options. */
  stopsAtOperand?: boolean;
  /** The exit status for words that are no options. Default: 1. */
  usageStatus?: number;
}

export type Surroundings = Omit<ParseContext, "name">;

type Entry = [name: string, option: Option];

function usageError(syntax: Syntax, text: string): Refusal {
  return new Refusal(text, { status: syntax.usageStatus, style: "usage" });
}

function findLong(syntax: Syntax, given: string, word: string): Entry {
  const named = (test: (name: string) => boolean): Entry[] =>
    Object.entries(syntax.options).filter(([name, { aliases = [] }]) => [name, ...aliases].some(test));
  const matches = named((name) => name.startsWith(given));
  const found = matches.length === 1 ? matches[0] : named((name) => name === given)[0];
  if (found) return found;
  if (matches.length === 0) throw usageError(syntax, `unrecognized option '${word}'`);
  const names = matches.map(([name]) => `'--${name}'`).sort();
  throw usageError(syntax, `option '${word}' is ambiguous; possibilities: ${names.join(" ")}`);
}

function needsValue({ argument }: Option): boolean {
  return argument?.startsWith("<") ?? false;
}

/** Each reader takes the word's value from `rest` if it must. */
function readLong(syntax: Syntax, word: string, rest: string[]): [Entry, string] {
  const [, given = "", attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  const entry = findLong(syntax, given, word);
  const [name, option] = entry;
  if (attached !== undefined && !option.argument)
    throw usageError(syntax, `option '--${name}' doesn't allow an argument`);
  const text = attached ?? (needsValue(option) ? rest.shift() : "");
  if (text === undefined) throw usageError(syntax, `option '--${name}' requires an argument`);
  return [entry, text];
}

function* readShort(syntax: Syntax, word: string, rest: string[]): Generator<[Entry, string]> {
  for (let at = 1; at < word.length; at++) {
    const entry = Object.entries(syntax.options).find(([, { short }]) => short === word[at]);
    if (!entry) throw usageError(syntax, `invalid option -- '${word[at]}'`);
    const [, option] = entry;
    const text = option.argument ? word.slice(at + 1) || (needsValue(option) ? rest.shift() : "") : "";
    if (text === undefined) throw usageError(syntax, `option requires an argument -- '${word[at]}'`);
    yield [entry, text];
    if (option.argument) return;
  }
}

/** Of two uses of an option, the later wins. */
export function parseWords<Table extends OptionTable>(
  syntax: Syntax<Table>,
  words: readonly string[],
  surroundings: Surroundings,
): { values: OptionValues<Table>; operands: string[] } {
  const texts = new Map<string, string>();
  const operands: string[] = [];
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined && word !== "--"; word = rest.shift()) {
    if (!/^-./s.test(word)) {
      operands.push(word);
      if (syntax.stopsAtOperand) break;
      continue;
    }
    const uses = word.startsWith("--") ? [readLong(syntax, word, rest)] : readShort(syntax, word, rest);
    for (const [[name, option], text] of uses) {
      texts.set(name, option.repeats && texts.has(name) ? `${texts.get(name)},${text}` : text);
    }
  }
  const values = Object.fromEntries(
    [...texts].map(([name, text]) => [name, syntax.options[name]?.parse(text, { ...surroundings, name })]),
  );
  return { values: values as OptionValues<Table>, operands: [...operands, ...rest] };
}

export function variableNames(syntax: Syntax, { variables = [] }: Option): string[] {
  return variables.map((name) => name.replace("*", syntax.variablePrefix));
}

/** A flag's variable counts when it is empty, "yes", "true" or a number other than 0. */
export function parseVariables<Table extends OptionTable>(
  syntax: Syntax<Table>,
  env: Environment,
  surroundings: Surroundings,
): OptionValues<Table> {
  const values: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(syntax.options)) {
    const variable = variableNames(syntax, option).findLast((candidate) => env[candidate] !== undefined);
    const text = variable && env[variable];
    if (text === undefined || (needsValue(option) && text === "")) continue;
    if (!option.argument && !/^(|yes|true|0*[1-9]\d*)$/i.test(text)) continue;
    try {
      values[name] = option.parse(text, { ...surroundings, name });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal([...error.lines, `that option comes from the variable ${variable}`], error);
    }
  }
  return values as OptionValues<Table>;
}
