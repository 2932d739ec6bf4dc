// One task's standard input, output and error.
import { closeSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { ReadStream } from "node:tty";
import { system } from "../../native/process/system.ts";
import { expandFilePattern } from "../../protocol/file-pattern.ts";
import type { TaskLaunch, TasksLaunch } from "../peer-api.ts";
import { NULL_FD, type TaskFiles } from "./files.ts";
import { LineCutter } from "./lines.ts";
import { pump } from "./pump.ts";

type Stream = "stdout" | "stderr";

export interface StdioOptions {
  launch: TasksLaunch;
  task: TaskLaunch;
  node: string;
  files: TaskFiles;
  /** Delivers output to the step's client. */
  send(stream: Stream, bytes: Uint8Array): Promise<unknown>;
}

export interface TaskStdio {
  fds: [stdin: number, stdout: number, stderr: number];
  isTerminal: boolean;
  writeNotice(text: string): void;
  /** Closes our copies of the task's ends, once it has its own. */
  handOver(): void;
  /** No bytes mark the end of the input. */
  writeInput(bytes: Uint8Array): Promise<void>;
  resizeTerminal(rows: number, columns: number): void;
  /** For when the task is gone: waits until its output is delivered. */
  finish(): Promise<void>;
}

const END_OF_TERMINAL_INPUT = Uint8Array.of(4);

export async function openTaskStdio({ launch, task, node, files, send }: StdioOptions): Promise<TaskStdio> {
  const { io, world } = launch;
  const pathOf = (pattern: string): string =>
    expandFilePattern(pattern, task.cwd, {
      ...launch.patternValues,
      node,
      nodeIndex: Number(launch.env.SLURM_NODEID),
      task: task.rank,
    });
  const openOutput = (stream: Stream, spec = io[stream]) =>
    spec.kind === "file" ? files.output(pathOf(spec.pattern), spec.append, stream) : undefined;
  // Files come first: if one cannot be opened, there is no pipe to clean up.
  const [inputFile, stdoutFile, stderrFile] = await Promise.all([
    io.stdin.kind === "file" ? files.input(pathOf(io.stdin.pattern)) : undefined,
    openOutput("stdout"),
    openOutput("stderr"),
  ]);

  const label = io.label ? `${String(task.rank).padStart(String(world.hosts.length - 1).length)}: ` : "";
  const taskEnds: number[] = [];
  const pumps: Promise<void>[] = [];
  let input: Socket | undefined;
  let terminal: number | undefined;

  function outputFd(stream: Stream, file: typeof stdoutFile): number {
    if (io[stream].kind === "none") return NULL_FD;
    const throughTerminal = stream === "stdout" && io.unbuffered;
    if (file && !label && !throughTerminal) return file.fd;
    const [ours, theirs] = throughTerminal ? system.openTerminal(true) : system.openPipe();
    const source = throughTerminal ? new ReadStream(ours) : new Socket({ fd: ours, writable: false });
    const cutter = new LineCutter(label, !io.unbuffered && world.hosts.length > 1);
    pumps.push(pump(source, cutter, (bytes) => (file ? file.appendFile(bytes) : send(stream, bytes))));
    taskEnds.push(theirs);
    return theirs;
  }

  function inputFd(): number {
    if (io.stdin.kind !== "client" || (io.stdin.task ?? task.rank) !== task.rank) return inputFile?.fd ?? NULL_FD;
    const [theirs, ours] = system.openPipe();
    input = new Socket({ fd: ours, readable: false });
    taskEnds.push(theirs);
    return theirs;
  }

  function terminalFds({ rows, columns }: { rows: number; columns: number }): TaskStdio["fds"] {
    const [master, slave] = system.openTerminal(false);
    system.resizeTerminal(master, rows, columns);
    terminal = master;
    input = new ReadStream(master);
    pumps.push(pump(input, new LineCutter("", false), (bytes) => send("stdout", bytes)));
    taskEnds.push(slave);
    return [slave, slave, slave];
  }

  const fds: TaskStdio["fds"] =
    io.terminal && task.rank === 0
      ? terminalFds(io.terminal)
      : [inputFd(), outputFd("stdout", stdoutFile), outputFd("stderr", stderrFile)];
  input?.on("error", () => {}); // A task need not read its input.

  return {
    fds,
    isTerminal: terminal !== undefined,
    writeNotice: (text) => void writeSync(fds[2], `${text}\n`),
    handOver() {
      for (const fd of taskEnds) closeSync(fd);
    },
    writeInput: (bytes) =>
      new Promise((resolve) => {
        if (!input?.writable) resolve();
        else if (bytes.length > 0) input.write(bytes, () => resolve());
        else if (terminal !== undefined) input.write(END_OF_TERMINAL_INPUT, () => resolve());
        else resolve(void input.destroy());
      }),
    resizeTerminal(rows, columns) {
      if (terminal !== undefined && !input?.destroyed) system.resizeTerminal(terminal, rows, columns);
    },
    async finish() {
      await Promise.all(pumps);
      input?.destroy();
    },
  };
}
