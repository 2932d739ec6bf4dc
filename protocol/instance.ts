// An instance's directory, and how a process that knows only that directory reaches the controller.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { errnoOf, Failure, messageOf } from "./errors.ts";
import type { LinkAddress } from "./link/address.ts";
import { connectLink } from "./link/connect.ts";
import type { Link } from "./link/link.ts";

export function instanceFiles(dir: string) {
  return {
    token: join(dir, "token"),
    endpoint: join(dir, "endpoint.json"),
    database: join(dir, "state.db"),
    controllerLog: join(dir, "controller.log"),
    agentLog: join(dir, "agents.log"),
  } as const;
}

/** Written by a controller once it listens, and removed when it stops. */
export interface Endpoint {
  pid: number;
  host: string;
  url: string;
  link: LinkAddress;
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
