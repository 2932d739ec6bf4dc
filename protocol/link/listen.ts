import { once } from "node:events";
import { chmodSync } from "node:fs";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import type { LinkAddress } from "./address.ts";
import { Link } from "./link.ts";

export interface ListenOptions {
  /** A private directory on this host; only its owner can reach the socket in it. */
  scratch: string;
  token: string;
  /** Where other hosts may connect: one address, or "all". Without it, only this host can. */
  network?: string | undefined;
}

export interface LinkListener {
  address: LinkAddress;
  close(): void;
}

/** Hundreds of commands or ranks may connect in the same instant. */
const BACKLOG = 4096;

/** A unix socket that only this user may connect to. */
export async function listenPrivately(path: string, accept: (socket: Socket) => void): Promise<Server> {
  const server = createServer(accept).listen({ path, backlog: BACKLOG });
  await once(server, "listening");
  chmodSync(path, 0o600); // An agent has no umask.
  return server;
}

export async function listenForLinks<Remote>(
  { scratch, token, network }: ListenOptions,
  onLink: (link: Link<Remote>) => void,
): Promise<LinkListener> {
  const accept = (socket: Socket): void => onLink(new Link(socket));
  const address: LinkAddress = { socket: join(scratch, "link") };
  const servers = [await listenPrivately(address.socket, accept)];

  if (network !== undefined) {
    const { createSecureServer } = await import("./secure.ts");
    const remote = createSecureServer(token, accept);
    servers.push(remote.listen({ port: 0, backlog: BACKLOG, ...(network === "all" ? {} : { host: network }) }));
    await once(remote, "listening");
    address.tcp = { hosts: [network === "all" ? hostname() : network], port: (remote.address() as AddressInfo).port };
  }
  return {
    address,
    close: () => {
      for (const server of servers) server.close();
    },
  };
}
