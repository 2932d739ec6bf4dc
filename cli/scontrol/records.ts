// scontrol's records: lines of NAME=value pairs.
import { printable } from "../slurm/display.ts";

/** A line that does not apply is false. */
export type RecordLines = (string | false | null | undefined)[];

export function orNull(value: string | null | undefined): string {
  return value || "(null)";
}

export function recordText(lines: RecordLines, oneLine: boolean): string {
  const shown = lines.filter((line) => typeof line === "string").map(printable);
  return oneLine ? shown.join(" ") : `${shown.join("\n   ")}\n`;
}
