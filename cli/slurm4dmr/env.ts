import { CLUSTER_NAME, type Environment, instanceVariables, withoutOuterSlurm } from "../../protocol/environment.ts";
import { type Instance, readInstance } from "../../protocol/instance.ts";
import { shellWord } from "../../protocol/shell-word.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory } from "./directory.ts";

/** An environment as it must be to use the instance. The nested srun would take an outer job's id for one of ours. */
export function environmentFor(instance: Instance, env: Environment): Environment {
  const inOwnJob = env.SLURM_CLUSTER_NAME === CLUSTER_NAME && env.SLURM4DMR_DIR === instance.dir;
  return { ...(inOwnJob || !env.SLURM_JOB_ID ? env : withoutOuterSlurm(env)), ...instanceVariables(instance, env) };
}

export async function printEnvironment(context: CommandContext, flags: DirectoryOption): Promise<number> {
  const instance = readInstance(instanceDirectory(context, flags));
  const wanted = environmentFor(instance, context.env);
  const unwanted = Object.keys(context.env).filter((name) => !(name in wanted) && /^\w+$/.test(name));
  if (unwanted.length > 0) context.stdout.write(`unset ${unwanted.join(" ")}\n`);
  for (const [name, value] of Object.entries(instanceVariables(instance, context.env))) {
    context.stdout.write(`export ${name}=${shellWord(value)}\n`);
  }
  return 0;
}
