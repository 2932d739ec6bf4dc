// Starts a source's agents, in sessions of their own, so that they outlive a controller that dies.
import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, statSync } from "node:fs";
import { daemonCommand } from "../../protocol/daemon.ts";
import { Failure } from "../../protocol/errors.ts";
import { instanceFiles } from "../../protocol/instance.ts";
import { identify, isAlive, type ProcessIdentity } from "../../protocol/process-identity.ts";
import type { Launchers } from "./source.ts";

export interface StartedAgents {
  launchers: Record<string, ProcessIdentity>;
  /** Rejects when a launcher that was started here ends. */
  lost: Promise<never>;
}

export function agentCommand(dir: string, singleHost: boolean, networkInterface: string | undefined): string[] {
  const flags = [
    ...(singleHost ? ["--single-host"] : []),
    ...(networkInterface ? [`--interface=${networkInterface}`] : []),
  ];
  return daemonCommand("agent", `--dir=${dir}`, ...flags);
}

/** Those of `earlier` that are still alive are kept. */
export function startAgents(dir: string, commands: Launchers, earlier: Record<string, ProcessIdentity>): StartedAgents {
  const { agentLog } = instanceFiles(dir);
  const log = openSync(agentLog, "a", 0o600);
  const logStart = statSync(agentLog).size;
  const firstComplaint = (): string => readFileSync(agentLog).toString("utf8", logStart).trim().split("\n")[0] ?? "";
  const launchers: StartedAgents["launchers"] = {};

  const lost = new Promise<never>((_, reject) => {
    for (const [name, { argv, env }] of Object.entries(commands)) {
      const survivor = earlier[name];
      if (survivor && isAlive(survivor)) {
        launchers[name] = survivor;
        continue;
      }
      const child = spawn(argv[0] ?? "", argv.slice(1), { env, cwd: "/", detached: true, stdio: ["ignore", log, log] });
      const fail = (why: string): void =>
        reject(new Failure("UNREACHABLE", `${name} did not start: ${why}; see ${agentLog}`));
      child.once("error", (error) => fail(error.message));
      child.once("exit", (code, signal) =>
        fail((existsSync(agentLog) && firstComplaint()) || `it ended with ${signal ?? code}`),
      );
      const identity = child.pid && identify(child.pid);
      if (identity) launchers[name] = identity;
    }
  });
  closeSync(log);
  lost.catch(() => {}); // Once all are up, the controller hears of a loss through the agent's link.
  return { launchers, lost };
}
