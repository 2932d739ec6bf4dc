// Orders to a malleable job, and the transaction with which a program that does not use libdmr resizes its own job.
import { Type } from "typebox";
import type { JobRun } from "../../../protocol/agent-api.ts";
import type { JobView } from "../../../protocol/job.ts";
import type { ResizeWish } from "../../../protocol/resize.ts";
import { clientOperations } from "../../service/operations.ts";
import { jobByRef } from "../../service/queries.ts";
import { resizeOperations } from "../../service/resize.ts";
import type { Service } from "../../service/service.ts";
import { type App, JobParams, oneOf, only, parseRef, replies } from "./route.ts";
import { Job, Share } from "./schemas.ts";

const count = Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1 });
const fraction = Type.Number({ minimum: 0, maximum: 1 });
const bounds = { min: count, max: count, preferred: count, stride: count };

const Order = only({
  nodes: Type.Unsafe<number | null>({ ...count, type: ["integer", "null"], description: "Null lifts it" }),
});
const Wish = oneOf<ResizeWish>("policy", [
  only({ policy: Type.Enum(["stay"]) }),
  only({ policy: Type.Enum(["size"]), nodes: count, include: Type.Optional(Type.Array(Type.String())) }),
  only({ policy: Type.Enum(["test", "step"]), ...bounds }),
  only({
    policy: Type.Enum(["talp"]),
    ...bounds,
    efficiency: fraction,
    target: fraction,
    sensitivity: Type.Number({ minimum: 0 }),
  }),
]);
const Answer = Type.Object({
  kind: Type.Enum(["stay", "wait", "never", "resize"]),
  why: Type.Optional(Type.String()),
  nodes: Type.Optional(Type.Integer({ description: "The size to take" })),
  added: Type.Optional(Type.Array(Share, { description: "The nodes reserved for a grow" })),
  cause: Type.Optional(Type.String()),
});
const Commit = only({
  release: Type.Optional(
    Type.Array(Type.String(), { description: "Default: the last nodes, down to the size to take" }),
  ),
});
const Abort = only({ why: Type.Optional(Type.String({ maxLength: 1000 })) });

export function resizeRoutes(app: App, service: Service): void {
  const [operations, transaction] = [clientOperations(service), resizeOperations(service)];
  const find = (id: string): Promise<JobView> => jobByRef(service, parseRef(id));
  const runOf = async (id: string): Promise<JobRun> =>
    find(id).then(({ id: jobId, restarts }) => ({ jobId, restarts }));
  const common = { params: JobParams, response: replies(Job) };

  const order = { ...common, summary: "Order a malleable job to take a size", body: Order };
  app.post("/v1/jobs/:id/resize", { schema: order }, async ({ params, body }) =>
    operations.resizeJob({ id: (await find(params.id)).id, nodes: body.nodes }),
  );

  const propose = { ...common, summary: "Ask which size a job should take", body: Wish, response: replies(Answer) };
  app.post("/v1/jobs/:id/resize/propose", { schema: propose }, async ({ params, body }) =>
    transaction.proposeResize({ ...(await runOf(params.id)), wish: body }),
  );

  const commit = { ...common, summary: "Take the size that was offered", body: Commit };
  app.post("/v1/jobs/:id/resize/commit", { schema: commit }, async ({ params, body }) => {
    await transaction.commitResize({ ...(await runOf(params.id)), release: body.release });
    return find(params.id);
  });

  const abort = { ...common, summary: "Keep the old size", body: Abort };
  app.post("/v1/jobs/:id/resize/abort", { schema: abort }, async ({ params, body }) => {
    await transaction.abortResize({ ...(await runOf(params.id)), why: body.why ?? "the job declined" });
    return find(params.id);
  });

  app.post(
    "/v1/jobs/:id/resize/withdraw",
    { schema: { ...common, summary: "Stop being malleable" } },
    async ({ params }) => {
      await transaction.withdrawResize(await runOf(params.id));
      return find(params.id);
    },
  );
}
