// A pseudo-terminal for a task.
import { closeSync, readSync, writeSync } from "node:fs";
import { PassThrough } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { ReadStream } from "node:tty";
import { system } from "../../native/process/system.ts";
import { errnoOf } from "../../protocol/errors.ts";

const END_OF_INPUT = Uint8Array.of(4);
const FULL_RETRY_MS = 10;

export class Terminal {
  readonly output = new PassThrough();
  /** We keep the task's end open as well: on a hang-up, Node would drop what it has not yet read. */
  readonly slave: number;
  private readonly master: number;
  private readonly reader: ReadStream;

  constructor(raw: boolean) {
    [this.master, this.slave] = system.openTerminal(raw);
    this.reader = new ReadStream(this.master);
    this.reader.on("error", () => this.output.end()).pipe(this.output);
    this.output.once("close", () => this.reader.destroy());
  }

  resize(rows: number, columns: number): void {
    if (!this.reader.destroyed) system.resizeTerminal(this.master, rows, columns);
  }

  /** Not through Node's stream, which would hold up the whole agent while the terminal is full. */
  async write(bytes: Uint8Array): Promise<void> {
    for (let rest = bytes.length > 0 ? bytes : END_OF_INPUT; rest.length > 0 && !this.reader.destroyed; ) {
      try {
        rest = rest.subarray(writeSync(this.master, rest));
      } catch (error) {
        if (errnoOf(error) !== "EAGAIN") return;
        await delay(FULL_RETRY_MS);
      }
    }
  }

  /** For when the task is gone: passes on the rest of its output, and ends it. */
  close(): void {
    closeSync(this.slave);
    if (this.reader.destroyed) return;
    this.reader.unpipe();
    for (let chunk = this.reader.read(); chunk; chunk = this.reader.read()) this.output.write(chunk);
    for (let chunk = this.readRest(); chunk.length > 0; chunk = this.readRest()) this.output.write(chunk);
    this.reader.destroy();
    this.output.end();
  }

  private readRest(): Buffer {
    const buffer = Buffer.allocUnsafe(4096);
    try {
      return buffer.subarray(0, readSync(this.master, buffer));
    } catch {
      return Buffer.alloc(0); // A terminal reports its end as EIO.
    }
  }
}
