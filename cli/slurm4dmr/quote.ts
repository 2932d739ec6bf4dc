/** One word for a POSIX shell, whatever it holds. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Users' text for a terminal: control characters cannot move the cursor or start a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}
