// Runs a command as this process.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Environment } from "../protocol/environment.ts";
import { errnoOf } from "../protocol/errors.ts";
import type { ExitStatus } from "../protocol/job.ts";
import { readOwnLimits } from "../protocol/limits.ts";
import type { Command, CommandContext, RunningProgram, Terminal } from "./command.ts";
import { currentUmask, runCommand } from "./run-command.ts";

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

function currentDirectory(name: string): string {
  try {
    return process.cwd();
  } catch {
    process.stderr.write(`${name}: error: the current directory no longer exists; change to another\n`);
    return process.exit(1);
  }
}

function ownContext(argv: string[], cwd: string): CommandContext {
  return {
    argv,
    env: { ...process.env } as Environment,
    cwd,
    umask: currentUmask(),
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

export async function runAsProcess(name: string, command: Command, argv: string[]): Promise<never> {
  // Node ignores SIGPIPE, but `squeue | head` should end as quietly as any other command.
  process.stdout.on("error", (error) => {
    if (errnoOf(error) !== "EPIPE") process.stderr.write(`${name}: error: cannot write the output: ${error.message}\n`);
    process.exit(errnoOf(error) === "EPIPE" ? 128 + constants.signals.SIGPIPE : 1);
  });
  const status = await runCommand(name, command, ownContext(argv, currentDirectory(name)));
  await nextTurn(); // A write that failed is reported only then.
  process.exit(status);
}
