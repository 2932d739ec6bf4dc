// Which instance a subcommand means.
import { resolve } from "node:path";
import type { ClientApi } from "../../protocol/client-api.ts";
import { connectController, type Instance, readInstance } from "../../protocol/instance.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { CommandContext } from "../command.ts";

export interface DirectoryOption {
  dir?: string;
}

/** The last default differs for each outer job, so that two can start from one directory. */
export function instanceDirectory({ env, cwd }: CommandContext, { dir }: DirectoryOption): string {
  return resolve(cwd, dir || env.SLURM4DMR_DIR || `slurm4dmr-${env.SLURM_JOB_ID ?? "local"}`);
}

export async function withController<Result>(
  dir: string,
  use: (controller: Link<ClientApi>, instance: Instance) => Promise<Result>,
): Promise<Result> {
  const instance = readInstance(dir);
  const controller = await connectController<ClientApi>(instance);
  try {
    return await use(controller, instance);
  } finally {
    controller.close();
  }
}

export function isRunning(dir: string): Promise<boolean> {
  return withController(dir, async () => true).catch(() => false);
}
