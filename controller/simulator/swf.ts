// The Standard Workload Format: a job a line, 18 numbers each, with -1 for what is unknown.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { errnoOf, Failure, messageOf } from "../../protocol/errors.ts";
import { decodeText, splitLines } from "../../protocol/options/user-text.ts";

const swfFields = [
  "number",
  "submitTime",
  "waitTime",
  "runTime",
  "allocatedProcessors",
  "averageCpuTime",
  "usedMemory",
  "requestedProcessors",
  "requestedTime",
  "requestedMemory",
  "status",
  "user",
  "group",
  "executable",
  "queue",
  "partition",
  "precedingJob",
  "thinkTime",
] as const;

type Field = (typeof swfFields)[number];

/** Times are in seconds. */
export type SwfRecord = Record<Field, number>;

const MAX_TRACE_MB = 500;
const MAX_SECONDS = 1e11;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const counts: readonly Field[] = ["number", "allocatedProcessors", "requestedProcessors"];
const times: readonly Field[] = ["submitTime", "runTime", "requestedTime"];

function faultOf(field: Field, word: string): string | null {
  if (!NUMBER.test(word)) return "write a number, or -1 if it is unknown";
  if (counts.includes(field) && !Number.isSafeInteger(Number(word))) return "write a whole number";
  return times.includes(field) && Number(word) > MAX_SECONDS ? `write at most ${MAX_SECONDS} seconds` : null;
}

function parseRecord(words: string[], refuse: (why: string) => never): SwfRecord {
  if (words.length !== swfFields.length) {
    const start = JSON.stringify(words.join(" ").slice(0, 30));
    const remedy = "put blanks between fields, and ; before a comment";
    refuse(`a job has ${swfFields.length} fields, and this line (${start}) has ${words.length}; ${remedy}`);
  }
  const record = {} as SwfRecord;
  swfFields.forEach((field, index) => {
    const word = words[index] as string;
    const fault = faultOf(field, word);
    if (fault) {
      const name = field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      refuse(`field ${index + 1} (${name}) is ${JSON.stringify(word.slice(0, 40))}; ${fault}`);
    }
    record[field] = Number(word);
  });
  return record;
}

/** `source` names the text in errors. */
export function parseSwf(text: string, source: string): SwfRecord[] {
  return splitLines(text).flatMap((line, index) => {
    const words = line.replace(/[;#].*/s, "").match(/\S+/g);
    if (!words) return [];
    return parseRecord(words, (why) => {
      throw new Failure("INVALID_INPUT", `${source}, line ${index + 1}: ${why}`);
    });
  });
}

/** A file is gzipped if its first bytes say so, whatever its name. */
export function readSwf(path: string): SwfRecord[] {
  const maxOutputLength = MAX_TRACE_MB * 1e6;
  const tooLarge = new Failure("TOO_LARGE", `${path} holds over ${MAX_TRACE_MB} MB; simulate a part of it`);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
    if (bytes.toString("hex", 0, 2) === "1f8b") bytes = gunzipSync(bytes, { maxOutputLength });
  } catch (error) {
    if (errnoOf(error)?.endsWith("_TOO_LARGE")) throw tooLarge;
    const why = errnoOf(error)?.startsWith("Z_") ? `its gzip data is damaged (${messageOf(error)})` : messageOf(error);
    throw new Failure("INVALID_INPUT", `cannot read the trace ${path}: ${why}`);
  }
  if (bytes.length > maxOutputLength) throw tooLarge;
  return parseSwf(decodeText(bytes), path);
}

export function formatRecord(record: Partial<SwfRecord>): string {
  return swfFields.map((field) => record[field] ?? -1).join(" ");
}
