// The one place where the bytes of a file that a user wrote become text.
import { isUtf8 } from "node:buffer";

export function withoutByteOrderMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

export function isUtf16(bytes: Buffer): boolean {
  return bytes.length % 2 === 0 && ["fffe", "feff"].includes(bytes.toString("hex", 0, 2));
}

/** Reads UTF-8, or marked UTF-16. Stray bytes, such as a comment's in a legacy encoding, are read as Latin-1. */
export function decodeText(bytes: Buffer): string {
  if (isUtf16(bytes)) return (bytes[0] === 0xff ? bytes : Buffer.from(bytes).swap16()).toString("utf16le", 2);
  const text = bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, "latin1");
    return isUtf8(raw) ? raw.toString() : run;
  });
  return withoutByteOrderMark(text);
}

export function splitLines(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}
