// A job's last whole checkpoint on disk: <image directory>/<job id>/image.json, and the data file that it names.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { mkdir, open, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { errnoOf, Failure, messageOf } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";

const FORMAT = 1;
const MANIFEST = "image.json";
const DATA_PREFIX = "data-";

/** What a DMR program needs to take its restart path. */
export interface ProgramImage {
  /** How many times the script had run dmr_wrapper before. */
  ordinal: number;
  argv: string[];
  resizes: number;
  /** The name of the file with its registered data. It exists only if there is any. */
  data: string;
}

export class ImageFolder {
  readonly path: string;

  constructor(imageDir: string, jobId: JobId) {
    this.path = join(imageDir, String(jobId));
  }

  async create(): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
  }

  /** Each checkpoint has a file of its own, so one that fails cannot harm the last. */
  newDataName(): string {
    return DATA_PREFIX + randomBytes(6).toString("hex");
  }

  /** Replaces the image in one step. A program that saved itself on a signal has no part in it. */
  async commit(program: ProgramImage | null): Promise<void> {
    const partial = join(this.path, `${MANIFEST}.partial`);
    const file = await open(partial, "w", 0o600);
    try {
      await file.writeFile(`${JSON.stringify({ format: FORMAT, program }, null, 2)}\n`);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(partial, join(this.path, MANIFEST));
    const stale = (await readdir(this.path)).filter((name) => name.startsWith(DATA_PREFIX) && name !== program?.data);
    await Promise.allSettled(stale.map((name) => rm(join(this.path, name))));
  }

  read(): ProgramImage | null {
    const path = join(this.path, MANIFEST);
    try {
      const { format, program } = JSON.parse(readFileSync(path, "utf8"));
      if (format !== FORMAT) throw new Error(`it has format ${format}, and this slurm4dmr knows only ${FORMAT}`);
      if (program !== null && !isProgramImage(program)) throw new Error("it is damaged");
      return program;
    } catch (error) {
      throw new Failure("INVALID_INPUT", `cannot restart from ${path}: ${errnoOf(error) ?? messageOf(error)}`);
    }
  }
}

function isProgramImage(value: Partial<ProgramImage> | undefined): value is ProgramImage {
  const { ordinal, argv, resizes, data } = value ?? {};
  const strings = Array.isArray(argv) && argv.length > 0 && [data, ...argv].every((text) => typeof text === "string");
  return strings && Number.isInteger(ordinal) && Number.isInteger(resizes);
}
