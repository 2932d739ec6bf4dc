// How the controller, the agents and the resident are started.
import type { Environment } from "./environment.ts";
import { installation } from "./installation.ts";

/** They share their nodes with jobs. An agent's work is too thin to repay a large heap, or an optimising compiler. */
const V8_FLAGS = {
  controller: [],
  agent: ["--max-semi-space-size=1", "--single-threaded-gc", "--no-opt"],
  resident: ["--max-semi-space-size=2", "--single-threaded-gc"],
};

/** Meant for the user's own Node programs. The first could break a daemon, and the second doubles its start-up time. */
const FOR_USERS_NODE = ["NODE_OPTIONS", "NODE_EXTRA_CA_CERTS"];
const HIDDEN = "SLURM4DMR_HIDDEN_";

export function daemonCommand(name: keyof typeof V8_FLAGS, ...args: string[]): [string, ...string[]] {
  return [process.execPath, ...V8_FLAGS[name], installation[name], ...args];
}

function rename(env: NodeJS.ProcessEnv, from: string, to: string): void {
  if (env[from] === undefined) return;
  env[to] = env[from];
  delete env[from];
}

export function daemonEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const copy = { ...env };
  for (const name of FOR_USERS_NODE) rename(copy, name, HIDDEN + name);
  return copy;
}

/** Undoes daemonEnvironment, for what jobs inherit. */
export function usersEnvironment(env: Environment): Environment {
  const copy = { ...env };
  for (const name of FOR_USERS_NODE) rename(copy, HIDDEN + name, name);
  return copy;
}
