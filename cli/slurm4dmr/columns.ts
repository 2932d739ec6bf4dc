/** Users' text for a terminal: control characters cannot move the cursor or start a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}

/** Rows as lines, each column as wide as its widest cell. */
export function formatColumns(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const format = (row: readonly string[]): string =>
    row.map((cell, column) => printable(cell).padEnd(widths[column] ?? 0)).join("  ");
  return rows.map((row) => `${format(row).trimEnd()}\n`).join("");
}
