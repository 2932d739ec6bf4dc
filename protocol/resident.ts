// The process that runs Slurm's commands for one host (cli/resident). Without it they only start more slowly.
import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { daemonCommand, daemonEnvironment } from "./daemon.ts";
import { instanceFiles } from "./instance.ts";
import { identify, type ProcessIdentity } from "./process-identity.ts";

/** A symbolic link to its socket, which the native client reads. */
export function residentLink(dir: string): string {
  return join(dir, `commands.${hostname()}`);
}

export function hasResident(dir: string): boolean {
  return existsSync(residentLink(dir));
}

/** Not to be called from within a job, whose end would take it along. Without a `umask` it keeps ours. */
export function startResident(dir: string, env: NodeJS.ProcessEnv, umask?: number): ProcessIdentity | undefined {
  const log = openSync(instanceFiles(dir).agentLog, "a", 0o600);
  const [node, ...args] = daemonCommand("resident", dir, `${umask ?? ""}`);
  const child = spawn(node, args, {
    env: daemonEnvironment(env),
    cwd: "/",
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  child.on("error", () => {}).unref();
  return child.pid ? identify(child.pid) : undefined;
}
