import { type FastifyInstance, fastify } from "fastify";
import type { Service } from "../service/service.ts";

export async function createApp(_service: Service, _token: string): Promise<FastifyInstance> {
  const app = fastify();
  await app.ready();
  return app;
}
