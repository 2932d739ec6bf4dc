import { existsSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { Failure } from "../../protocol/errors.ts";
import { findInstance, type Instance, instanceFiles, removeDeadSocket } from "../../protocol/instance.ts";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, isRunning, withController } from "./directory.ts";

/** Agents wait for their controller to come back for as long as its endpoint file is there. */
async function dismissAgents({ dir, endpoint }: Instance): Promise<void> {
  rmSync(instanceFiles(dir).endpoint);
  removeDeadSocket(endpoint);
  await Promise.all(Object.values(endpoint.launchers).map((launcher) => awaitExit(launcher)));
}

/** Resolves when no process of the instance is left. */
export async function stopInstance(dir: string): Promise<void> {
  const instance = findInstance(dir);
  if (!instance) return;
  if (!(await isRunning(dir))) return dismissAgents(instance);
  const { host, pid } = instance.endpoint;
  const process = host === hostname() ? identify(pid) : undefined;
  await withController(dir, (controller) => {
    controller.notify("shutdown", {});
    return controller.closed;
  });
  if (process) await awaitExit(process);
}

export async function stop(context: CommandContext, flags: DirectoryOption): Promise<number> {
  const dir = instanceDirectory(context, flags);
  if (!existsSync(instanceFiles(dir).token))
    throw new Failure("NOT_FOUND", `${dir} holds no instance; name one with --dir`);
  await stopInstance(dir);
  return 0;
}
