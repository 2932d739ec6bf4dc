// The files behind the input and output of a batch script, or of one node's tasks.
import { constants } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { describeError } from "../tasks/program.ts";

const { O_APPEND, O_CREAT, O_RDONLY, O_TRUNC, O_WRONLY } = constants;

export class TaskFiles {
  private readonly mode: number;
  private readonly opened: Promise<FileHandle>[] = [];
  private readonly outputs = new Map<string, Promise<FileHandle>>();

  constructor(umask: number) {
    this.mode = 0o666 & ~umask;
  }

  /** Each reader gets its own position in the file. */
  input(path: string): Promise<FileHandle> {
    return this.open(path, O_RDONLY, "stdin");
  }

  /** Writers of one path share it, so that it is truncated only once. */
  output(path: string, append: boolean, role: "stdout" | "stderr"): Promise<FileHandle> {
    const file =
      this.outputs.get(path) ?? this.open(path, O_WRONLY | O_CREAT | O_APPEND | (append ? 0 : O_TRUNC), role);
    this.outputs.set(path, file);
    return file;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.opened.map(async (file) => (await file).close()));
  }

  private open(path: string, flags: number, role: string): Promise<FileHandle> {
    const file = open(path, flags, this.mode).catch((error) => {
      throw new Error(`Could not open ${role} file ${path}: ${describeError(error)}`);
    });
    this.opened.push(file);
    return file;
  }
}
