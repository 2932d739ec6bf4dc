// The nested sbatch, without the need to put it on PATH.
import { readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { type Instance, readInstance } from "../../protocol/instance.ts";
import { requestFromDirectives } from "../../protocol/options/directives.ts";
import { type CommandContext, withChanges } from "../command.ts";
import sbatch from "../commands/sbatch.ts";
import { type DirectoryOption, instanceDirectory } from "./directory.ts";
import { environmentFor } from "./env.ts";
import { followFile } from "./follow.ts";

function submitTo(instance: Instance, context: CommandContext, argv: string[]): Promise<number> {
  return sbatch(withChanges(context, { argv, env: environmentFor(instance, context.env) }));
}

export async function submit(context: CommandContext, argv: string[], flags: DirectoryOption): Promise<number> {
  return submitTo(readInstance(instanceDirectory(context, flags)), context, argv);
}

/** Whether a script leaves its output to us. This also refuses a bad one before anything is started for it. */
export function canStream({ cwd }: CommandContext, script: string): boolean {
  let text: string;
  try {
    text = readFileSync(resolve(cwd, script), "utf8");
  } catch (error) {
    throw new Failure("INVALID_INPUT", `cannot read the job script ${script}: ${messageOf(error)}`);
  }
  return requestFromDirectives(text, cwd, Date.now()).output === undefined;
}

/** Submits a script, and passes its output on for as long as `awaitJobs` takes. */
export async function submitAndStream(
  instance: Instance,
  context: CommandContext,
  [script = "", ...args]: string[],
  awaitJobs: () => Promise<number>,
): Promise<number> {
  const output = join(instance.dir, "script.out");
  rmSync(output, { force: true });
  const streamed = canStream(context, script) ? [`--output=${output.replaceAll("%", "%%")}`, "--open-mode=append"] : [];
  const refusal = await submitTo(instance, context, ["--quiet", ...streamed, "--", script, ...args]);
  return refusal || followFile(output, context.stdout, awaitJobs());
}
