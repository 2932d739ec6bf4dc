// The tables of squeue and sinfo: -o and -O choose the columns, and -S the order of rows.
import { sum } from "../../protocol/counts.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { type Display, printable } from "./display.ts";

export type Cell = string | number | null | undefined;

export interface Field<Row> {
  /** For -O, in lower case. */
  names: string[];
  /** For -o and -S. */
  letter: string | undefined;
  header: string;
  /** No value shows as "(null)". */
  value(row: Row, display: Display): Cell;
  /** What it sorts by, when that is not its value. */
  rank?: ((row: Row) => number) | undefined;
}

export interface Column<Row> {
  field: Field<Row>;
  /** 0 for as wide as its text. */
  width: number;
  right: boolean;
  suffix: string;
}

export interface Layout<Row> {
  prefix: string;
  columns: Column<Row>[];
}

const DEFAULT_WIDTH = 20;
const MAX_LINE_WIDTH = 65_536;
const MAX_COLUMNS = 500;

/** `names` has the -O names and the -o letter, as in "JobID %A". */
export function field<Row>(
  names: string,
  header: string,
  value: Field<Row>["value"],
  rank?: Field<Row>["rank"],
): Field<Row> {
  const words = names.split(" ");
  const letter = words.find((word) => word.startsWith("%"))?.[1];
  return {
    names: words.filter((word) => !word.startsWith("%")).map((word) => word.toLowerCase()),
    letter,
    header,
    value,
    rank,
  };
}

/** Fields for what does not exist here, as [names, header, the text that Slurm gives without it]. */
export function fixedFields<Row>(rows: [names: string, header: string, text: Cell][]): Field<Row>[] {
  return rows.map(([names, header, text]) => field(names, header, () => text));
}

function unknownField(name: string): Refusal {
  return new Refusal(`Invalid job format specification: ${name}`, { hint: "--helpformat lists the fields" });
}

function column<Row>(found: Field<Row>, dot: string | undefined, width: string | number, suffix: string): Column<Row> {
  return { field: found, width: Number(width), right: Boolean(dot), suffix };
}

export function checkWidths(widths: number[]): void {
  if (widths.length > MAX_COLUMNS || sum(widths) > MAX_LINE_WIDTH) {
    throw new Refusal(`a format may have ${MAX_COLUMNS} columns, ${MAX_LINE_WIDTH} characters wide in all`);
  }
}

/** Reads "%.18i %9P". `all` has the letters of "%all". */
export function letterLayout<Row>(format: string, fields: Field<Row>[], all: string): Layout<Row> {
  const expanded = format.toLowerCase() === "%all" ? [...all].map((letter) => `%${letter}`).join("|") : format;
  const [prefix = "", ...parts] = expanded.split("%");
  const columns = parts.filter(Boolean).map((part) => {
    const [, dot, width = "", letter = "", suffix = ""] = /^(\.)?-?(\d*)(.?)(.*)$/s.exec(part) ?? [];
    const found = fields.find((candidate) => candidate.letter === letter);
    if (!found) throw unknownField(letter);
    return column(found, dot, width, suffix);
  });
  return { prefix, columns };
}

/** Reads "JobID:.10,Name:0|". */
export function namedLayout<Row>(format: string, fields: Field<Row>[], all: string): Layout<Row> {
  if (format.toLowerCase() === "all") return letterLayout("%all", fields, all);
  const columns = format
    .split(",")
    .filter(Boolean)
    .map((part) => {
      const [, name = "", dot, width = DEFAULT_WIDTH, suffix = ""] = /^([^:]*)(?::(\.)?(\d*)(.*))?$/s.exec(part) ?? [];
      const found = fields.find(({ names }) => names.includes(name.trim().toLowerCase()));
      if (!found) throw unknownField(name);
      return column(found, dot, width, suffix);
    });
  return { prefix: "", columns };
}

export function fit(text: string, width: number, right: boolean): string {
  if (width === 0) return text;
  // Only characters that take two code units need counting one by one.
  if (!/[\ud800-\udfff]/.test(text)) return text.slice(0, width)[right ? "padStart" : "padEnd"](width);
  const kept = [...text].slice(0, width);
  const padding = " ".repeat(width - kept.length);
  return right ? padding + kept.join("") : kept.join("") + padding;
}

export function tableLines<Row>(
  { prefix, columns }: Layout<Row>,
  rows: Row[],
  display: Display,
  header: boolean,
): string[] {
  checkWidths(columns.map(({ width }) => width));
  const line = (text: (field: Field<Row>) => string): string =>
    prefix + columns.map(({ field, width, right, suffix }) => fit(text(field), width, right) + suffix).join("");
  const body = rows.map((row) => line((field) => printable(String(field.value(row, display) ?? "(null)"))));
  return header ? [line((field) => field.header), ...body] : body;
}

/** Reads "P,-t". Rows that tie keep their order. */
export function sortRows<Row>(rows: Row[], order: string, fields: Field<Row>[], display: Display): Row[] {
  const keys = [...order.matchAll(/([+-]?)#?([a-z])/gi)].map(([, sign, letter]) => {
    const found = fields.find((candidate) => candidate.letter === letter);
    if (!found) throw new Refusal(`Invalid sort specification: ${letter}`);
    return { found, direction: sign === "-" ? -1 : 1 };
  });
  const ranked = rows.map((row) => ({
    row,
    ranks: keys.map(({ found }) => found.rank?.(row) ?? found.value(row, display) ?? ""),
  }));
  ranked.sort((a, b) => {
    const at = a.ranks.findIndex((rank, index) => rank !== b.ranks[index]);
    return at < 0 ? 0 : (keys[at]?.direction ?? 1) * ((a.ranks[at] ?? 0) < (b.ranks[at] ?? 0) ? -1 : 1);
  });
  return ranked.map(({ row }) => row);
}

export function fieldList<Row>(fields: Field<Row>[]): string[] {
  return fields.map(
    ({ names, letter, header }) => `${letter ? `%${letter}` : "  "}  ${names.join(", ").padEnd(24)}${header}`,
  );
}
