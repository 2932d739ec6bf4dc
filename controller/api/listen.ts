// The HTTP port is open from the start, but fastify is loaded at the first request: many instances never get one.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import type { FastifyInstance } from "fastify";
import type { Service } from "../service/service.ts";
import type { ControllerSettings } from "../settings.ts";

export interface RestListener {
  url: string;
  /** The body that a GET would give. */
  get(path: string): Promise<unknown>;
  close(): void;
}

export async function listenForRest(
  service: Service,
  { token, network, restPort = 0 }: ControllerSettings,
): Promise<RestListener> {
  let loading: Promise<FastifyInstance> | undefined;
  const app = (): Promise<FastifyInstance> => {
    loading ??= import("./app.ts").then(({ createApp }) => createApp(service, token));
    return loading;
  };
  const server = createServer(async (request, response) => (await app()).routing(request, response));
  const host = network ?? "127.0.0.1";
  const listen = (port: number): Promise<unknown> =>
    once(server.listen({ port, backlog: 4096, ...(host === "all" ? {} : { host }) }), "listening");
  await listen(restPort).catch(() => listen(0));
  const shown = host === "all" ? hostname() : host;
  return {
    url: `http://${shown.includes(":") ? `[${shown}]` : shown}:${(server.address() as AddressInfo).port}`,
    get: async (url) => (await (await app()).inject({ url, headers: { authorization: `Bearer ${token}` } })).json(),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
