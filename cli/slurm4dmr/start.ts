import { spawn } from "node:child_process";
import { chmodSync, closeSync, mkdirSync, openSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import { installation } from "../../protocol/installation.ts";
import {
  type ControllerOrders,
  findInstance,
  instanceFiles,
  type StartOptions,
  type StartReport,
} from "../../protocol/instance.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, isRunning, withController } from "./directory.ts";
import { shellWord } from "./quote.ts";

export interface StartFlags extends DirectoryOption {
  local?: number;
  cpus?: number;
  memory?: number;
  conf?: string;
}

const STICKY = 0o1000;

function prepareDirectory(dir: string): void {
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    // Root could close /tmp itself, and lock everyone else out.
    if (statSync(dir).mode & STICKY) throw new Error("all users share it");
    chmodSync(dir, 0o700);
  } catch (error) {
    throw new Failure(
      "INVALID_INPUT",
      `cannot keep an instance in ${dir} (${messageOf(error)}); choose another with --dir`,
    );
  }
}

function startOptions(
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

/** Resolves when all nodes are up. A `tied` instance stops when this process is gone. */
export function launchController(
  context: CommandContext,
  dir: string,
  flags: StartFlags,
  tied: boolean,
): Promise<void> {
  prepareDirectory(dir);
  const orders: ControllerOrders = { dir, options: startOptions(context, dir, flags), tied };
  const { controllerLog } = instanceFiles(dir);
  const log = openSync(controllerLog, "a", 0o600);
  const controller = spawn(process.execPath, [installation.controller, JSON.stringify(orders)], {
    cwd: "/",
    env: context.env,
    detached: true,
    stdio: ["ignore", log, log, "ipc"],
  });
  closeSync(log);

  return new Promise((ready, fail) => {
    controller.on("message", (report: StartReport) => {
      if (report.kind === "ready") ready();
      else if (report.kind === "warning") context.stderr.write(`slurm4dmr: warning: ${report.text}\n`);
      else controller.once("exit", () => fail(new Failure("UNREACHABLE", report.text)));
    });
    controller.once("error", fail);
    controller.once("close", () =>
      fail(new Failure("UNREACHABLE", `the controller ended as it started; see ${controllerLog}`)),
    );
  });
}

export async function start(context: CommandContext, flags: StartFlags): Promise<number> {
  const dir = instanceDirectory(context, flags);
  const wasRunning = await isRunning(dir);
  if (!wasRunning) await launchController(context, dir, flags, false);
  const nodes = await withController(dir, async (controller) => {
    await controller.call("awaitNodes", {});
    return controller.call("listNodes", {});
  });
  const names = foldHostlist(nodes.map((node) => node.name));
  const use = `eval "$(slurm4dmr env --dir ${shellWord(dir)})"`;
  context.stderr.write(`slurm4dmr: ${wasRunning ? "already running" : "started"} on ${names}; to use it: ${use}\n`);
  return 0;
}
