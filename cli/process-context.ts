// Runs a command as this process.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import type { Writable } from "node:stream";
import type { Environment } from "../protocol/environment.ts";
import { errnoOf, Failure } from "../protocol/errors.ts";
import type { ExitStatus } from "../protocol/job.ts";
import { readOwnLimits } from "../protocol/limits.ts";
import type { Command, CommandContext, RunningProgram, Terminal } from "./command.ts";

function ownTerminal(): Terminal | undefined {
  if (!process.stdin.isTTY) return undefined;
  return {
    size: () => ({ rows: process.stdout.rows || 24, columns: process.stdout.columns || 80 }),
    setRaw: (raw) => void process.stdin.setRawMode(raw),
  };
}

function runProgram([program = "", ...args]: string[], options: { env: Environment; cwd: string }): RunningProgram {
  const child = spawn(program, args, { ...options, stdio: "inherit" });
  const exited = new Promise<ExitStatus>((resolve, reject) => {
    child.once("error", reject);
    child.once("exit", (code, signal) => resolve({ code: code ?? 0, signal: signal ? constants.signals[signal] : 0 }));
  });
  return { exited, signal: (signal) => void child.kill(signal) };
}

function currentDirectory(): string {
  try {
    return process.cwd();
  } catch {
    throw new Failure("INVALID_INPUT", "the current directory no longer exists; change to another");
  }
}

function ownContext(argv: string[]): CommandContext {
  const umask = process.umask(0o077);
  process.umask(umask);
  return {
    argv,
    env: { ...process.env } as Environment,
    cwd: currentDirectory(),
    umask,
    limits: readOwnLimits,
    get stdin() {
      return process.stdin;
    },
    stdout: process.stdout,
    stderr: process.stderr,
    get terminal() {
      return ownTerminal();
    },
    abandoned: new AbortController().signal,
    onSignal(signal, handler) {
      process.on(signal, handler);
      return () => void process.off(signal, handler);
    },
    runProgram,
  };
}

function flushed(stream: Writable): Promise<unknown> {
  return new Promise((resolve) => stream.write("", resolve));
}

export async function runAsProcess(name: string, command: Command, argv: string[]): Promise<never> {
  // Node ignores SIGPIPE, but `squeue | head` should end as quietly as any other command.
  process.stdout.on("error", (error) => {
    if (errnoOf(error) !== "EPIPE") process.stderr.write(`${name}: error: cannot write the output: ${error.message}\n`);
    process.exit(errnoOf(error) === "EPIPE" ? 128 + constants.signals.SIGPIPE : 1);
  });
  let status = 1;
  try {
    status = await command(ownContext(argv));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    process.stderr.write(`${name}: error: ${error.message}\n`);
  }
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit(status);
}
