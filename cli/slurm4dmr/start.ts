import { resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { foldHostlist } from "../../protocol/hostlist.ts";
import { findInstance, type StartOptions } from "../../protocol/instance.ts";
import { shellWord } from "../../protocol/shell-word.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, isRunning, withController } from "./directory.ts";
import { launchController } from "./launch.ts";
import { startInOuterJob } from "./outer-job.ts";

export interface StartFlags extends DirectoryOption {
  local?: number;
  cpus?: number;
  memory?: number;
  conf?: string;
  /** Options for the site's sbatch. With any, the instance runs in a job that is submitted for it. */
  outer: string[];
}

/** A controller that has just restarted is about to hear from its agents. A node that is down may stay so. */
const REJOIN_MS = 2000;

export function startOptions(
  { cwd, env }: CommandContext,
  dir: string,
  { local, cpus, memory, conf }: StartFlags,
): StartOptions {
  // Agents that outlived their controller are still running with the earlier options.
  const earlier = findInstance(dir)?.endpoint.options;
  return {
    local: local ?? earlier?.local ?? (env.SLURM_JOB_ID || earlier ? undefined : 1),
    cpus: cpus ?? earlier?.cpus,
    memoryMb: memory ?? earlier?.memoryMb,
    conf: conf === undefined ? earlier?.conf : resolve(cwd, conf),
  };
}

export function howToUse(dir: string): string {
  return `to use it: eval "$(slurm4dmr env --dir ${shellWord(dir)})"`;
}

export async function start(context: CommandContext, flags: StartFlags): Promise<number> {
  const dir = instanceDirectory(context, flags);
  const wasRunning = await isRunning(dir);
  if (wasRunning)
    await withController(dir, (controller) => Promise.race([controller.call("awaitNodes", {}), delay(REJOIN_MS)]));
  else if (flags.outer.length > 0) await startInOuterJob(context, dir, flags);
  else await launchController(context, { dir, options: startOptions(context, dir, flags), tied: false });

  const nodes = await withController(dir, (controller) => controller.call("listNodes", {}));
  const names = foldHostlist(nodes.map((node) => node.name));
  context.stderr.write(`slurm4dmr: ${wasRunning ? "already running" : "started"} on ${names}; ${howToUse(dir)}\n`);
  return 0;
}
