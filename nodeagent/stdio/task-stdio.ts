// One task's standard input, output and error.
import { closeSync, writeSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { Socket } from "node:net";
import type { Readable } from "node:stream";
import { NULL_FD, system } from "../../native/process/system.ts";
import { expandFilePattern } from "../../protocol/file-pattern.ts";
import type { Stream, TasksLaunch } from "../peer-api.ts";
import type { TaskFiles } from "./files.ts";
import { LineCutter } from "./lines.ts";
import { Terminal } from "./terminal.ts";

type Sink = (bytes: Uint8Array) => Promise<unknown>;

/** Delivers output to the step's client. */
export type Send = (stream: Stream, bytes: Uint8Array) => Promise<unknown>;
export type OpenFiles = Record<"stdin" | Stream, FileHandle | undefined>;

export async function openFiles(
  launch: TasksLaunch,
  rank: number,
  cwd: string,
  node: string,
  files: TaskFiles,
): Promise<OpenFiles> {
  const { io, patternValues, env } = launch;
  const values = { ...patternValues, node, nodeIndex: Number(env.SLURM_NODEID), task: rank };
  const pathOf = (pattern: string): string => expandFilePattern(pattern, cwd, values);
  const output = (stream: Stream, spec = io[stream]): Promise<FileHandle> | undefined =>
    spec.kind === "file" ? files.output(pathOf(spec.pattern), spec.append, stream) : undefined;
  const input = io.stdin.kind === "file" ? files.input(pathOf(io.stdin.pattern)) : undefined;
  const [stdin, stdout, stderr] = await Promise.all([input, output("stdout"), output("stderr")]);
  return { stdin, stdout, stderr };
}

/** Reads no more until each piece is delivered, so a slow reader slows the task and fills no memory. */
export async function pump(source: Readable, cutter: LineCutter, sink: Sink): Promise<void> {
  const deliver = (bytes: Buffer): unknown => bytes.length > 0 && sink(bytes);
  try {
    for await (const chunk of source) await deliver(cutter.push(chunk));
    await deliver(cutter.end());
  } catch {
    // The sink failed. That closed the source, so the task's next write fails too.
  }
}

export class TaskStdio {
  readonly fds: [stdin: number, stdout: number, stderr: number];
  /** The terminal that the task reads from, if it has one. */
  readonly console: Terminal | undefined;
  private readonly launch: TasksLaunch;
  private readonly rank: number;
  private readonly taskEnds: number[] = [];
  private readonly pumps: Promise<void>[] = [];
  private terminal: Terminal | undefined;
  private input: Socket | undefined;

  constructor(launch: TasksLaunch, rank: number, files: OpenFiles, send: Send) {
    this.launch = launch;
    this.rank = rank;
    const size = rank === 0 ? launch.io.terminal : undefined;
    if (size) {
      this.console = this.terminal = new Terminal(false);
      this.console.resize(size.rows, size.columns);
      this.pumps.push(pump(this.console.output, new LineCutter("", false), (bytes) => send("stdout", bytes)));
      this.fds = [this.console.slave, this.console.slave, this.console.slave];
    } else {
      this.fds = [
        this.openInput(files.stdin),
        this.openOutput("stdout", files.stdout, send),
        this.openOutput("stderr", files.stderr, send),
      ];
    }
  }

  writeNotice(text: string): void {
    writeSync(this.fds[2], `${text}\n`);
  }

  /** Closes our copies of the task's ends, once it has its own. */
  handOver(): void {
    for (const fd of this.taskEnds) closeSync(fd);
  }

  /** No bytes mark the end of the input. */
  async writeInput(bytes: Uint8Array): Promise<void> {
    const { input } = this;
    if (!input?.writable) await this.console?.write(bytes);
    else if (bytes.length === 0) input.destroy();
    else await new Promise((resolve) => input.write(bytes, resolve));
  }

  /** For when the task is gone: waits until its output is delivered. */
  async finish(): Promise<void> {
    this.input?.destroy();
    this.terminal?.close();
    await Promise.all(this.pumps);
  }

  private openInput(file: FileHandle | undefined): number {
    const { stdin } = this.launch.io;
    if (stdin.kind !== "client" || (stdin.task ?? this.rank) !== this.rank) return file?.fd ?? NULL_FD;
    const [theirs, ours] = system.openPipe();
    this.input = new Socket({ fd: ours, readable: false }).on("error", () => {}); // A task need not read its input.
    this.taskEnds.push(theirs);
    return theirs;
  }

  private openOutput(stream: Stream, file: FileHandle | undefined, send: Send): number {
    const { io, world } = this.launch;
    if (io[stream].kind === "none") return NULL_FD;
    const label = io.label ? `${String(this.rank).padStart(String(world.hosts.length - 1).length)}: ` : "";
    const throughTerminal = stream === "stdout" && io.unbuffered;
    if (file && !label && !throughTerminal) return file.fd;

    const cutter = new LineCutter(label, !io.unbuffered && world.hosts.length > 1);
    const sink: Sink = (bytes) => (file ? file.appendFile(bytes) : send(stream, bytes));
    if (throughTerminal) {
      this.terminal = new Terminal(true);
      this.pumps.push(pump(this.terminal.output, cutter, sink));
      return this.terminal.slave;
    }
    const [ours, theirs] = system.openPipe();
    this.pumps.push(pump(new Socket({ fd: ours, writable: false }), cutter, sink));
    this.taskEnds.push(theirs);
    return theirs;
  }
}
