// What an option is. One entry serves the flag, the #SBATCH line, the input variable, --help and the manual.
import { BAD_OPTION_STATUS, Refusal } from "./refusal.ts";

export interface ParseContext {
  /** The option's long name. */
  name: string;
  now: number;
  /** Reads a file that an option names. */
  readText(path: string): string;
}

export type Parser<Value> = (text: string, context: ParseContext) => Value;

export interface Option<Value = unknown> {
  short?: string;
  /** Other long names. */
  aliases?: string[];
  /** As --help shows it. None makes a flag; in brackets it is optional. */
  argument?: string;
  /** The input variables that stand for it, of which the last wins. A * is the command's own prefix. */
  variables?: string[];
  /** Repeats add up, as though given once with commas between. */
  repeats?: boolean;
  /** Null for an option of Slurm's that is refused. */
  help: string | null;
  parse: Parser<Value>;
}

export type OptionTable = Record<string, Option>;

export type OptionValues<Table extends OptionTable> = { [Name in keyof Table]?: ReturnType<Table[Name]["parse"]> };

/** A form such as "-t <time> *_TIMELIMIT --alias": each part is optional, and "..." marks an option that repeats. */
function readForm(form: string): Omit<Option, "help" | "parse"> {
  const words = form.split(" ");
  return {
    short: words.find((word) => /^-\w$/.test(word))?.[1],
    aliases: words.filter((word) => word.startsWith("--")).map((word) => word.slice(2)),
    argument: words.find((word) => /^[<[]/.test(word)),
    variables: words.filter((word) => /^[*A-Z]/.test(word)),
    repeats: words.includes("..."),
  };
}

export function option<Value>(form: string, help: string, parse: Parser<Value>): Option<Value> {
  return { ...readForm(form), help, parse };
}

export function textOption(form: string, help: string): Option<string> {
  return option(form, help, (text) => text);
}

export function listOption(form: string, help: string): Option<string[]> {
  return option(form, help, (text) => text.split(",").filter(Boolean));
}

export function flag(form: string, help: string): Option<true> {
  return option(form, help, () => true);
}

export function notSupported(what: string, remedy = "leave it out"): Refusal {
  return new Refusal(`${what} is not supported by slurm4dmr; ${remedy}`);
}

/** Options of Slurm's that would change behaviour, by their forms. They are known so as to be refused by name. */
export function unsupported<Name extends string>(forms: Record<Name, string>): Record<Name, Option<never>> {
  const parse: Parser<never> = (_, { name }) => {
    throw notSupported(`--${name}`);
  };
  const entries = Object.entries<string>(forms).map(([name, form]) => [name, { ...readForm(form), help: null, parse }]);
  return Object.fromEntries(entries);
}

/** The same option under more variables. */
export function withVariables<Value>(base: Option<Value>, ...variables: string[]): Option<Value> {
  return { ...base, variables: [...(base.variables ?? []), ...variables] };
}

export function invalidValue(name: string, hint: string): Refusal {
  return new Refusal(`Invalid --${name} specification`, { status: BAD_OPTION_STATUS, hint });
}

/** Makes a parser of a function that gives undefined for a malformed text. */
export function checked<Value>(hint: string, parse: Parser<Value | undefined>): Parser<Value> {
  return (text, context) => {
    const value = parse(text, context);
    if (value === undefined) throw invalidValue(context.name, hint);
    return value;
  };
}

export function oneOf<Value>(choices: Record<string, Value>): Parser<Value> {
  const hint = `use one of: ${Object.keys(choices).filter(Boolean).join(", ")}`;
  return checked(hint, (text) => new Map(Object.entries(choices)).get(text.toLowerCase()));
}
