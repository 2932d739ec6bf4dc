import { existsSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import type { ClientApi } from "../../protocol/client-api.ts";
import { Failure } from "../../protocol/errors.ts";
import {
  connectController,
  findInstance,
  type Instance,
  instanceFiles,
  readInstance,
} from "../../protocol/instance.ts";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, isRunning } from "./directory.ts";

/** Agents wait for their controller to come back for as long as its endpoint file is there. */
async function dismissAgents({ dir, endpoint }: Instance): Promise<void> {
  if (endpoint.host !== hostname()) {
    throw new Failure(
      "UNREACHABLE",
      `the controller on ${endpoint.host} does not answer; if its outer job still runs, cancel that`,
    );
  }
  rmSync(instanceFiles(dir).endpoint);
  await Promise.all(
    [...Object.values(endpoint.launchers), endpoint.resident].map((target) => target && awaitExit(target)),
  );
}

/** Resolves when no process of the instance is left. */
export async function stopInstance(dir: string): Promise<void> {
  // Again, if the controller died before it had heard and another took over.
  while (await isRunning(dir)) {
    const instance = readInstance(dir);
    const { host, pid } = instance.endpoint;
    const process = host === hostname() ? identify(pid) : undefined;
    const controller = await connectController<ClientApi>(instance).catch(() => undefined);
    controller?.notify("shutdown", {});
    await controller?.closed;
    if (process) await awaitExit(process);
  }
  const abandoned = findInstance(dir);
  if (abandoned) await dismissAgents(abandoned);
}

export async function stop(context: CommandContext, flags: DirectoryOption): Promise<number> {
  const dir = instanceDirectory(context, flags);
  if (!existsSync(instanceFiles(dir).token))
    throw new Failure("NOT_FOUND", `${dir} holds no instance; name one with --dir`);
  await stopInstance(dir);
  return 0;
}
