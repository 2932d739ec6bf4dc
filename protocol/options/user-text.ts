// The one place where the bytes of a file that a user wrote become text.

import { isUtf8 } from "node:buffer";
import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { errnoOf, messageOf } from "../errors.ts";
import { Refusal } from "./refusal.ts";

export const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_LINE_LENGTH = 128 * 1024;
const CHUNK_BYTES = 64 * 1024;

export function checkFileSize(bytes: number, name: string): void {
  if (bytes > MAX_FILE_BYTES) throw new Refusal(`${name} is larger than 16 MiB; keep data in files of its own`);
}

export function checkLineLength(line: string, place: string): void {
  if (line.length > MAX_LINE_LENGTH)
    throw new Refusal(`${place} is longer than ${MAX_LINE_LENGTH} characters; split it`);
}

/** Stops at the limit, even in a pipe or a device that never ends. */
export function readLimitedFile(path: string): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; ; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      total += length;
      checkFileSize(total, path);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
    }
  } finally {
    closeSync(descriptor);
  }
}

export function withoutByteOrderMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

export function isUtf16(bytes: Buffer): boolean {
  return bytes.length % 2 === 0 && ["fffe", "feff"].includes(bytes.toString("hex", 0, 2));
}

/** Reads UTF-8, or marked UTF-16. Stray bytes, such as a comment's in a legacy encoding, are read as Latin-1. */
export function decodeText(bytes: Buffer): string {
  if (isUtf16(bytes)) return (bytes[0] === 0xff ? bytes : Buffer.from(bytes).swap16()).toString("utf16le", 2);
  if (isUtf8(bytes)) return withoutByteOrderMark(bytes.toString());
  const text = bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, "latin1");
    return isUtf8(raw) ? raw.toString() : run;
  });
  return withoutByteOrderMark(text);
}

export function splitLines(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

export function readUserFile(path: string, cwd: string): string {
  try {
    return decodeText(readLimitedFile(resolve(cwd, path)));
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(`cannot read the file ${path}: ${errnoOf(error) ?? messageOf(error)}`);
  }
}

/** For a path that no command line showed, which a daemon may be the one to read: a pipe could block it for ever. */
export function readPlainFile(path: string, cwd: string): string {
  const full = resolve(cwd, path);
  if (!existsSync(full) || !statSync(full).isFile()) throw new Refusal(`${path} is not a file`);
  return readUserFile(path, cwd);
}
