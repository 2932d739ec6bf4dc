import { Type } from "typebox";
import type { CheckpointOperation, RestartOperation } from "../../../protocol/checkpoint.ts";
import { absolutePath } from "../../../protocol/job-request.ts";
import { checkpoint } from "../../service/checkpoint.ts";
import { jobByRef } from "../../service/queries.ts";
import type { Service } from "../../service/service.ts";
import { type App, JobParams, oneOf, only, parseRef, replies } from "./route.ts";

const amount = Type.Optional(Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1 }));
const step = Type.Optional(Type.Union([Type.Integer({ minimum: 0 }), Type.Literal("batch")]));
const imageDir = Type.Optional(absolutePath("The directory of the image"));

const Operation = oneOf<CheckpointOperation | RestartOperation>("operation", [
  only({ operation: Type.Enum(["able", "disable", "enable", "error"]), step }),
  only({
    operation: Type.Enum(["create", "vacate"]),
    step,
    imageDir,
    maxWaitSeconds: amount,
    delaySeconds: amount,
    nodes: Type.Optional(Type.Array(Type.String())),
  }),
  only({
    operation: Type.Enum(["complete"]),
    step,
    errorCode: amount,
    errorMessage: Type.Optional(Type.String({ maxLength: 10_000 })),
  }),
  only({ operation: Type.Enum(["restart"]), step, imageDir, stick: Type.Optional(Type.Boolean()) }),
]);
const Status = Type.Object({
  startTime: Type.Number({ description: "Of the checkpoint in progress, or 0" }),
  imageDir: Type.String(),
  errorCode: Type.Integer(),
  errorMessage: Type.String(),
});

export function checkpointRoutes(app: App, service: Service): void {
  const schema = {
    summary: "Checkpoint a job, or restart it",
    params: JobParams,
    body: Operation,
    response: replies(Status),
  };
  app.post("/v1/jobs/:id/checkpoint", { schema }, async ({ params, body }) =>
    checkpoint(service, (await jobByRef(service, parseRef(params.id))).id, body),
  );
}
