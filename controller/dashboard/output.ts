// The last lines of a job's output files, as far as the controller's host can see them.
import { constants } from "node:fs";
import { open, stat } from "node:fs/promises";
import type { OutputTail } from "../../protocol/dashboard.ts";
import { errnoOf, messageOf } from "../../protocol/errors.ts";
import type { JobView } from "../../protocol/job.ts";
import { filesOf } from "../api/slurm/job.ts";

const TAIL_BYTES = 16_384;

async function readTail(path: string): Promise<Pick<OutputTail, "text" | "cut">> {
  // Opening a named pipe would take the data of the program that reads it.
  if (!(await stat(path)).isFile()) throw new Error("it is not a regular file");
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const position = Math.max(0, (await file.stat()).size - TAIL_BYTES);
    const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(TAIL_BYTES), position });
    const text = buffer.toString("utf8", 0, bytesRead);
    return { text: position > 0 ? text.replace(/^.*\n(?!$)/, "") : text, cut: position > 0 };
  } finally {
    await file.close();
  }
}

async function tailOf(path: string): Promise<OutputTail> {
  try {
    return { path, ...(await readTail(path)), problem: null };
  } catch (error) {
    const problem = errnoOf(error) === "ENOENT" ? "the controller's host has no such file" : messageOf(error);
    return { path, text: "", cut: false, problem };
  }
}

export function outputTails(job: JobView): Promise<OutputTail[]> {
  const { output, error } = filesOf(job);
  const paths = job.batch && job.startTime !== null ? new Set([output, error]) : [];
  return Promise.all([...paths].map(tailOf));
}
