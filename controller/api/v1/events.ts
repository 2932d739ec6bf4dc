// The live stream. Each reader pulls from the store at its own pace, so a slow one costs no memory and misses nothing.
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { setImmediate } from "node:timers/promises";
import { Type } from "typebox";
import { Failure } from "../../../protocol/errors.ts";
import type { Service } from "../../service/service.ts";
import { type App, only, whenClientLeaves } from "./route.ts";

const MAX_STREAMS = 1000;
const EVENTS_AT_ONCE = 64;

const Query = only({
  after: Type.Optional(Type.Integer({ minimum: 0, description: "Starts after this event; 0 is all. Default: now" })),
  job: Type.Optional(Type.Integer({ minimum: 1, description: "Only this job's events" })),
});
const Headers = Type.Object({ "last-event-id": Type.Optional(Type.Integer({ minimum: 0 })) });

async function stream(
  { engine }: Service,
  out: ServerResponse,
  after: number,
  job: number | undefined,
  signal: AbortSignal,
): Promise<void> {
  for (let sent = after; ; ) {
    while (engine.store.sequence <= sent) await once(engine.signals, "committed", { signal });
    const events = engine.store.eventsAfter(sent, EVENTS_AT_ONCE);
    const frames = events.map((event, index) =>
      job === undefined || event.jobId === job ? `id: ${sent + index + 1}\ndata: ${JSON.stringify(event)}\n\n` : "",
    );
    sent += events.length;
    if (!out.write(frames.join(""))) await once(out, "drain", { signal });
    await setImmediate(undefined, { signal });
  }
}

export function eventRoutes(app: App, service: Service): void {
  let open = 0;
  const schema = { summary: "Follow all jobs' events, as text/event-stream", querystring: Query, headers: Headers };
  app.get("/v1/events", { schema }, async ({ query, headers }, reply) => {
    if (open >= MAX_STREAMS) throw new Failure("TOO_MANY_STREAMS", `${MAX_STREAMS} event streams are open; close some`);
    const { sequence } = service.engine.store;
    const after = Math.min(headers["last-event-id"] ?? query.after ?? sequence, sequence);
    reply.hijack();
    reply.raw.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-store" });
    reply.raw.write(`: following\nid: ${after}\n\n`);
    open++;
    // It ends only by an error: the reader has left, or the controller is stopping.
    await stream(service, reply.raw, after, query.job, whenClientLeaves(reply)).catch(() => reply.raw.destroy());
    open--;
  });
}
