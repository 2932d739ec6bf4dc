// --prolog and --epilog, which run beside srun.
import { once } from "node:events";
import { resolve } from "node:path";
import { messageOf } from "../../protocol/errors.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import type { CommandContext } from "../command.ts";
import { hookPath } from "./task-hooks.ts";

/** The hook's arguments are the step's command. As in Slurm, its status does not count. */
export async function runStepHook(context: CommandContext, path: string | undefined, command: string[]): Promise<void> {
  const program = hookPath(path);
  if (!program) return;
  const { env, cwd, abandoned } = context;
  const { spawn } = await import("node:child_process");
  const child = spawn(resolve(cwd, program), command, {
    env,
    cwd,
    signal: abandoned,
    stdio: ["ignore", "pipe", "pipe"],
  });
  child.stdout.pipe(context.stdout, { end: false });
  child.stderr.pipe(context.stderr, { end: false });
  await once(child, "close").catch((error) => {
    throw new Refusal(`cannot run ${program}: ${messageOf(error)}`);
  });
}
