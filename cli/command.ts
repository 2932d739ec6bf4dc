// A command is a function of its context and never touches `process`, so that any host can run it.
import type { Readable, Writable } from "node:stream";
import type { ControllerClient } from "../protocol/controller-client.ts";
import type { Environment } from "../protocol/environment.ts";
import type { ExitStatus } from "../protocol/job.ts";
import type { ResourceLimits } from "../protocol/limits.ts";

export interface Terminal {
  size(): { rows: number; columns: number };
  setRaw(raw: boolean): void;
}

export interface RunningProgram {
  /** Rejects if the program could not be started. */
  exited: Promise<ExitStatus>;
  signal(signal: NodeJS.Signals): void;
}

export interface ControllerClients {
  take(dir: string | undefined): ControllerClient;
  giveBack(client: ControllerClient): void;
}

export interface CommandContext {
  /** Without the command's own name. */
  argv: string[];
  env: Environment;
  cwd: string;
  umask: number;
  limits(): ResourceLimits;
  /** Opened on first use. */
  readonly stdin: Readable;
  stdout: Writable;
  stderr: Writable;
  /** Present when standard input is a terminal. */
  readonly terminal: Terminal | undefined;
  /** Fires if the user's process is gone while the command runs on in another. It must then close its links. */
  abandoned: AbortSignal;
  /** Catches a signal that the command gets. The result stops catching it. */
  onSignal(signal: NodeJS.Signals, handler: () => void): () => void;
  /** Present where connections to the controller outlast a command. */
  controllers?: ControllerClients;
  /** Starts a program on the command's own input and output. */
  runProgram(argv: string[], options: { env: Environment; cwd: string }): RunningProgram;
}

/** Gives the exit status. A command closes the links that it opened. */
export type Command = (context: CommandContext) => Promise<number>;

/** A context for one command that another runs. Unlike a copy, it leaves standard input unopened. */
export function withChanges(
  context: CommandContext,
  changes: Partial<Pick<CommandContext, "argv" | "env" | "stdout">>,
): CommandContext {
  return Object.assign(Object.create(context), changes);
}
