// Starts an instance's controller as a daemon.
import { spawn } from "node:child_process";
import { chmodSync, closeSync, mkdirSync, openSync, statSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { daemonCommand, daemonEnvironment } from "../../protocol/daemon.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { type ControllerOrders, instanceFiles, type StartReport } from "../../protocol/instance.ts";
import type { CommandContext } from "../command.ts";

const STICKY = 0o1000;

export function prepareDirectory(dir: string): void {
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

/** Resolves when the nodes are up. */
export function launchController({ env, stderr }: CommandContext, orders: ControllerOrders): Promise<void> {
  prepareDirectory(orders.dir);
  const { controllerLog } = instanceFiles(orders.dir);
  const log = openSync(controllerLog, "a", 0o600);
  const [node, ...args] = daemonCommand("controller", JSON.stringify(orders));
  const controller = spawn(node, args, {
    cwd: "/",
    env: daemonEnvironment(env),
    detached: true,
    stdio: ["ignore", log, log, "pipe"],
  });
  closeSync(log);

  return new Promise((ready, fail) => {
    let failure = `the controller ended as it started; see ${controllerLog}`;
    createInterface({ input: controller.stdio[3] as Readable }).on("line", (line) => {
      const report: StartReport = JSON.parse(line);
      if (report.kind === "ready") ready();
      else if (report.kind === "warning") stderr.write(`slurm4dmr: warning: ${report.text}\n`);
      else failure = report.text;
    });
    controller.once("error", fail);
    controller.once("close", () => fail(new Failure("UNREACHABLE", failure)));
  });
}
