// What running a command involves, in whichever process.
import type { Writable } from "node:stream";
import { Failure } from "../protocol/errors.ts";
import type { Command, CommandContext } from "./command.ts";

export function currentUmask(): number {
  const umask = process.umask(0o077);
  process.umask(umask);
  return umask;
}

function flushed(stream: Writable): unknown {
  return stream.writableLength > 0 && new Promise((resolve) => stream.write("", resolve));
}

/** Gives the exit status, once all output is out. A refusal becomes one line and status 1. */
export async function runCommand(name: string, command: Command, context: CommandContext): Promise<number> {
  let status = 1;
  try {
    status = await command(context);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    context.stderr.write(`${name}: error: ${error.message}\n`);
  }
  await Promise.all([flushed(context.stdout), flushed(context.stderr)]);
  return status;
}
