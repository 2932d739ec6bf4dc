// The tables of sacct, sacctmgr and sshare: fixed columns under a dashed rule, or delimited.
import { flag } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { type Cell, checkWidths, fit } from "./columns.ts";
import { printable } from "./display.ts";

export interface AccountField<Row> {
  name: string;
  /** Negative for text on the left. */
  width: number;
  value(row: Row): Cell;
}

export interface TableStyle {
  noheader?: boolean;
  parsable?: boolean;
  parsable2?: boolean;
  delimiter?: string;
}

export const styleOptions = {
  noheader: flag("-n", "Leave out the header"),
  parsable: flag("-p", "End each field with a |"),
  parsable2: flag("-P", "Put a | between fields"),
};

/** Reads "JobID,State%20,NodeList%-30". An abbreviation means the first field that it fits. */
export function chooseFields<Row>(format: string, fields: AccountField<Row>[]): AccountField<Row>[] {
  return (format.match(/[^,\s]+/g) ?? []).flatMap((part) => {
    const [, name = part, width] = /^([^%]+)(?:%(-?\d{1,4}))?$/.exec(part) ?? [];
    const wanted = name.toLowerCase();
    const found =
      fields.find((field) => field.name.toLowerCase() === wanted) ??
      fields.find((field) => field.name.toLowerCase().startsWith(wanted));
    const chosen = wanted === "all" ? fields : found && [found];
    if (!chosen)
      throw new Refusal(`Invalid field requested: "${name}"`, { hint: "sacct --helpformat lists its fields" });
    return chosen.map((field) => ({ ...field, width: Number(width) || field.width }));
  });
}

/** A + marks a value that was cut. */
function fixedCell(text: string, width: number): string {
  const size = Math.abs(width);
  return [...text].length > size ? `${[...text].slice(0, size - 1).join("")}+` : fit(text, size, width > 0);
}

export function accountTable<Row>(fields: AccountField<Row>[], rows: Row[], style: TableStyle): string[] {
  checkWidths(fields.map(({ width }) => Math.abs(width)));
  const text = (field: AccountField<Row>, row: Row): string => printable(String(field.value(row) ?? ""));
  if (style.parsable || style.parsable2) {
    const delimiter = style.delimiter ?? "|";
    const line = (cell: (field: AccountField<Row>) => string) =>
      fields.map(cell).join(delimiter) + (style.parsable2 ? "" : delimiter);
    return [
      ...(style.noheader ? [] : [line(({ name }) => name)]),
      ...rows.map((row) => line((field) => text(field, row))),
    ];
  }
  const line = (cell: (field: AccountField<Row>) => string) => `${fields.map(cell).join(" ")} `;
  const header = [
    line(({ name, width }) => fit(name, Math.abs(width), width > 0)),
    line(({ width }) => "-".repeat(Math.abs(width))),
  ];
  return [
    ...(style.noheader ? [] : header),
    ...rows.map((row) => line((field) => fixedCell(text(field, row), field.width))),
  ];
}
