// What all routes share: the token, JSON bodies, validation and one-line errors.
import { createHash, timingSafeEqual } from "node:crypto";
import swagger from "@fastify/swagger";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import { errnoOf, errorCatalogue, Failure, messageOf } from "../../protocol/errors.ts";
import { decodeText, MAX_FILE_BYTES } from "../../protocol/options/user-text.ts";
import { dashboardRoutes } from "../dashboard/routes.ts";
import type { Service } from "../service/service.ts";
import { checker } from "../service/validation.ts";
import { slurmRoutes } from "./slurm/routes.ts";
import { checkpointRoutes } from "./v1/checkpoint.ts";
import { clusterRoutes } from "./v1/cluster.ts";
import { eventRoutes } from "./v1/events.ts";
import { jobRoutes } from "./v1/jobs.ts";
import { resizeRoutes } from "./v1/resize.ts";

const MAX_BODY_BYTES = 2 * MAX_FILE_BYTES;

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** Digests have one length, so the comparison takes the same time for every guess. */
function isAuthorized({ headers, routeOptions, query }: FastifyRequest, expected: Buffer): boolean {
  // A browser's first request can carry the token only in its URL.
  const inUrl = routeOptions.url === "/dashboard" ? (query as { token?: string }).token : undefined;
  const offered = /^bearer +(.*)$/i.exec(headers.authorization ?? "")?.[1] ?? headers["x-slurm-user-token"] ?? inUrl;
  return timingSafeEqual(digest(String(offered ?? "")), expected);
}

function unauthorized(): Failure {
  return new Failure("UNAUTHORIZED", "send the instance's token: Authorization: Bearer $SLURM4DMR_TOKEN");
}

function parseJson(bytes: Buffer): unknown {
  try {
    return bytes.length === 0 ? undefined : JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new Failure("INVALID_INPUT", `the body is not JSON: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
}

function asFailure(error: unknown, { log }: Service): Failure {
  if (error instanceof Failure) return error;
  if (errnoOf(error) === "FST_ERR_CTP_BODY_TOO_LARGE") {
    return new Failure("TOO_LARGE", `the body is over ${MAX_BODY_BYTES} bytes; keep data in files`);
  }
  const clientLeft = errnoOf(error) === "ABORT_ERR";
  if (clientLeft || ((error as { statusCode?: number }).statusCode ?? 500) < 500) {
    return new Failure("INVALID_INPUT", messageOf(error));
  }
  log.error(error, "a REST request failed");
  return new Failure("INTERNAL", `${messageOf(error)}; see the controller's log`);
}

function sendFailure(reply: FastifyReply, { code, message }: Failure): void {
  if (code === "UNAUTHORIZED") reply.header("www-authenticate", "Bearer");
  reply.code(errorCatalogue[code].http).send({ error: code, message });
}

export async function createApp(service: Service, token: string): Promise<FastifyInstance> {
  const expected = digest(token);
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    exposeHeadRoutes: false,
    routerOptions: { ignoreTrailingSlash: true },
    frameworkErrors: (error, request, reply) =>
      sendFailure(reply as FastifyReply, isAuthorized(request, expected) ? asFailure(error, service) : unauthorized()),
  });
  app.addHook("onRequest", async (request) => {
    if (!isAuthorized(request, expected)) throw unauthorized();
  });
  // A POST with nothing to say need not send {}.
  app.addHook("preValidation", async (request) => {
    if (request.method !== "GET") request.body ??= {};
  });
  // Every body is JSON, whatever it is called: curl -d calls it a form.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, async (_: FastifyRequest, body: Buffer) => parseJson(body));
  app.setValidatorCompiler(({ schema, httpPart }) => {
    const check = checker(schema, httpPart === "body" ? "the body" : "the URL", httpPart !== "body");
    return (value) => {
      try {
        check(value);
        return true;
      } catch (error) {
        return { error: error as Error };
      }
    };
  });
  app.setSerializerCompiler(() => (value) => `${JSON.stringify(value)}\n`);
  app.setErrorHandler((error, _request, reply) => sendFailure(reply, asFailure(error, service)));
  app.setNotFoundHandler(({ method, url }) => {
    throw new Failure("NOT_FOUND", `there is no route ${method} ${url.slice(0, 200)}; /openapi.json lists them`);
  });

  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "slurm4dmr", version: "1" },
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      security: [{ token: [] }],
    },
  });
  for (const path of ["/openapi.json", "/openapi/v3"]) app.get(path, { schema: { hide: true } }, () => app.swagger());
  dashboardRoutes(app, service);
  for (const routes of [jobRoutes, resizeRoutes, checkpointRoutes, clusterRoutes, eventRoutes])
    routes(app.withTypeProvider(), service);
  slurmRoutes(app, service, (error) => asFailure(error, service));
  await app.ready();
  return app;
}
