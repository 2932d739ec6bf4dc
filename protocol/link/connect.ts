import { once } from "node:events";
import { lstatSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { dirname } from "node:path";
import { errnoOf, Failure, messageOf } from "../errors.ts";
import type { LinkAddress } from "./address.ts";
import { Link } from "./link.ts";

async function connectLocally(path: string): Promise<Socket> {
  // On another host, anyone could have made a directory of that name.
  if (lstatSync(dirname(path)).uid !== process.getuid?.()) throw new Error("owned by another user");
  const socket = connect(path);
  await once(socket, "connect");
  return socket;
}

/** Tries the unix socket, then each host in turn. A failure lists all that it tried. */
export async function connectLink<Remote>(address: LinkAddress, token: string): Promise<Link<Remote>> {
  const attempts = new Map([[address.socket, (): Promise<Socket> => connectLocally(address.socket)]]);
  const { hosts = [], port = 0 } = address.tcp ?? {};
  for (const host of hosts) {
    // Loading TLS takes milliseconds that a command on the daemon's own host need not spend.
    attempts.set(`${host}:${port}`, async () => (await import("./secure.ts")).connectSecurely(host, port, token));
  }
  const tried: string[] = [];
  for (const [place, attempt] of attempts) {
    try {
      return new Link(await attempt());
    } catch (error) {
      tried.push(`${place} (${errnoOf(error) ?? messageOf(error)})`);
    }
  }
  throw new Failure("UNREACHABLE", `no answer at ${tried.join(", ")}`);
}
