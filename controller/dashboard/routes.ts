// The page, what it reads beyond /v1, and /metrics. Like every route, they are behind the token.
import type { FastifyInstance, FastifyReply } from "fastify";
import { Type } from "typebox";
import { DASHBOARD_PATH } from "../../protocol/dashboard.ts";
import { Failure, isFailure } from "../../protocol/errors.ts";
import { type App, JobParams, only, parseRef, whenClientLeaves } from "../api/v1/route.ts";
import { jobByRef } from "../service/queries.ts";
import type { Service } from "../service/service.ts";
import { streamFrames } from "./live.ts";
import type { Metrics } from "./metrics.ts";
import { outputTails } from "./output.ts";
import { livePage } from "./page.ts";

const MAX_STREAMS = 32;

function sendPage(reply: FastifyReply): FastifyReply {
  return reply
    .headers({ "cache-control": "no-store", "referrer-policy": "no-referrer", "x-frame-options": "DENY" })
    .type("text/html; charset=utf-8")
    .send(livePage());
}

function pageRoute(app: App): void {
  app.get(
    DASHBOARD_PATH,
    {
      schema: { hide: true },
      // The page takes the token out of the address bar, so a reload comes without it. A browser's 401 therefore
      // has the page as its body, which holds no data: it goes on with the tab's token, or asks for one.
      errorHandler(error, { headers }, reply) {
        if (!isFailure(error, "UNAUTHORIZED") || !headers.accept?.includes("text/html")) throw error;
        sendPage(reply.code(401).header("www-authenticate", "Bearer"));
      },
    },
    (_request, reply) => sendPage(reply),
  );
}

function liveRoute(app: App, service: Service): void {
  let open = 0;
  const schema = { hide: true, querystring: only({ after: Type.Integer({ minimum: 0 }) }) };
  app.get(`${DASHBOARD_PATH}/live`, { schema }, async ({ query }, reply) => {
    if (open >= MAX_STREAMS) throw new Failure("TOO_MANY_STREAMS", `${MAX_STREAMS} dashboards are open; close some`);
    reply.hijack();
    reply.raw.writeHead(200, { "content-type": "application/x-ndjson", "cache-control": "no-store" });
    open++;
    await streamFrames(service, reply.raw, query.after, whenClientLeaves(reply)).catch(() => reply.raw.destroy());
    open--;
  });
}

function outputRoute(app: App, service: Service): void {
  app.get(`${DASHBOARD_PATH}/output/:id`, { schema: { hide: true, params: JobParams } }, async ({ params }) =>
    outputTails(await jobByRef(service, parseRef(params.id))),
  );
}

function metricsRoute(app: App, service: Service): void {
  let loading: Promise<Metrics> | undefined;
  app.get("/metrics", { schema: { summary: "Metrics, in Prometheus's text format" } }, async (_request, reply) => {
    loading ??= import("./metrics.ts").then(({ createMetrics }) => createMetrics(service));
    const { contentType, scrape } = await loading;
    return reply.type(contentType).send(await scrape());
  });
}

export function dashboardRoutes(scope: FastifyInstance, service: Service): void {
  for (const route of [pageRoute, liveRoute, outputRoute, metricsRoute]) route(scope.withTypeProvider(), service);
}
