// The automatic restart. A shell waits on a pipe that only this process holds. When that closes, however it comes
// about, the shell becomes the next controller.
import { spawn } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { daemonCommand } from "../../protocol/daemon.ts";
import type { ControllerOrders } from "../../protocol/instance.ts";
import { identify, type ProcessIdentity } from "../../protocol/process-identity.ts";
import { STARTER_FD } from "./starter.ts";

const SHORT_LIFE_MS = 2000;
const LONGEST_PAUSE_MS = 5000;

export interface Heir {
  identity: ProcessIdentity | undefined;
  /** For an end that was meant. */
  dismiss(): Promise<unknown>;
}

/** A controller that keeps dying at once comes back ever more slowly, so that it does not take a core from the jobs. */
export async function appointHeir(orders: ControllerOrders): Promise<Heir> {
  const { predecessor } = orders;
  const shortLives = predecessor && Date.now() - predecessor.startTime < SHORT_LIFE_MS ? predecessor.shortLives + 1 : 0;
  const pause = Math.min(Math.max(0, shortLives - 3) * 100, LONGEST_PAUSE_MS);
  const next: ControllerOrders = { ...orders, predecessor: { startTime: Date.now() + pause, shortLives } };
  const command = daemonCommand("controller", JSON.stringify(next));
  const shell = spawn("/bin/sh", ["-c", 'read -r _; exec "$@"', "slurm4dmr-heir", ...command], {
    detached: true,
    stdio: ["pipe", "inherit", "inherit", orders.tied ? STARTER_FD : "ignore"],
  });
  const exited = new Promise((resolve) => shell.once("exit", resolve).once("error", resolve));
  if (pause > 0) await delay(pause);
  return {
    identity: shell.pid ? identify(shell.pid) : undefined,
    dismiss() {
      shell.kill("SIGKILL");
      return exited;
    },
  };
}
