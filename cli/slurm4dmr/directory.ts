// Which instance a subcommand means.
import { resolve } from "node:path";
import { ControllerClient } from "../../protocol/controller-client.ts";
import { connectController, findInstance } from "../../protocol/instance.ts";
import { isAlive } from "../../protocol/process-identity.ts";
import type { CommandContext } from "../command.ts";

export interface DirectoryOption {
  dir?: string;
}

/** The last default differs for each outer job, so that two can start from one directory. */
export function instanceDirectory({ env, cwd }: CommandContext, { dir }: DirectoryOption): string {
  return resolve(cwd, dir || env.SLURM4DMR_DIR || `slurm4dmr-${env.SLURM_JOB_ID ?? "instance"}`);
}

export async function withController<Result>(
  dir: string,
  use: (controller: ControllerClient) => Promise<Result>,
): Promise<Result> {
  const controller = new ControllerClient(dir);
  try {
    return await use(controller);
  } finally {
    controller.close();
  }
}

/** It waits for a controller that is being restarted, but not for one that nobody will restart. */
export async function isRunning(dir: string): Promise<boolean> {
  const instance = findInstance(dir);
  if (!instance) return false;
  const { heir } = instance.endpoint;
  const answer =
    heir && isAlive(heir)
      ? withController(dir, (controller) => controller.call("describeInstance", {}))
      : connectController(instance).then((link) => link.close());
  return answer.then(
    () => true,
    () => false,
  );
}
