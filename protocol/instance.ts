// An instance's directory, and how a process that knows only that directory reaches the controller.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { errnoOf, Failure, messageOf } from "./errors.ts";
import type { LinkAddress } from "./link/address.ts";
import { connectLink } from "./link/connect.ts";
import type { Link } from "./link/link.ts";
import type { ProcessIdentity } from "./process-identity.ts";

export function instanceFiles(dir: string) {
  return {
    token: join(dir, "token"),
    endpoint: join(dir, "endpoint.json"),
    database: join(dir, "state.db"),
    controllerLog: join(dir, "controller.log"),
    agentLog: join(dir, "agents.log"),
  } as const;
}

/** What `slurm4dmr start` was told. Without `local`, the nodes are the outer job's. */
export interface StartOptions {
  local?: number;
  cpus?: number;
  memoryMb?: number;
  conf?: string;
  /** For one dmr_wrapper in an ordinary job (DMR@Jobs). */
  private?: boolean;
}

/** The controller's one argument. A `tied` one stops when the process that started it is gone. */
export interface ControllerOrders {
  dir: string;
  options: StartOptions;
  tied: boolean;
  /** Set when it takes over from one that died. */
  predecessor?: { startTime: number; shortLives: number };
}

/** What a starting controller tells the process that started it, as lines of JSON on its descriptor 3. */
export type StartReport = { kind: "warning" | "failed"; text: string } | { kind: "ready" };

/** Written by a controller once it listens, and removed when it stops. */
export interface Endpoint {
  pid: number;
  host: string;
  url: string;
  link: LinkAddress;
  /** What the next controller needs, should this one die: the agents outlive it. */
  options: StartOptions;
  launchers: Record<string, ProcessIdentity>;
  resident?: ProcessIdentity | undefined;
  /** The process that takes over if this controller dies. */
  heir: ProcessIdentity | undefined;
}

export interface Instance {
  dir: string;
  token: string;
  endpoint: Endpoint;
}

export function readInstance(dir: string | undefined): Instance {
  if (!dir) throw new Failure("UNREACHABLE", 'SLURM4DMR_DIR is not set; run: eval "$(slurm4dmr env --dir DIR)"');
  const files = instanceFiles(dir);
  try {
    return {
      dir,
      token: readFileSync(files.token, "utf8").trim(),
      endpoint: JSON.parse(readFileSync(files.endpoint, "utf8")),
    };
  } catch (error) {
    const why =
      errnoOf(error) === "ENOENT" ? "no instance runs there; start one with slurm4dmr start" : messageOf(error);
    throw new Failure("UNREACHABLE", `${dir}: ${why}`);
  }
}

/** The instance that runs in a directory, or whose controller died there. */
export function findInstance(dir: string): Instance | undefined {
  return existsSync(instanceFiles(dir).endpoint) ? readInstance(dir) : undefined;
}

export async function connectController<Api>({ dir, token, endpoint }: Instance): Promise<Link<Api>> {
  try {
    return await connectLink<Api>(endpoint.link, token);
  } catch (error) {
    throw new Failure(
      "UNREACHABLE",
      `the controller of ${dir} is down (${messageOf(error)}); slurm4dmr start recovers it`,
    );
  }
}
