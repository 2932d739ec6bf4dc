import { type TSchema, Type } from "typebox";
import type { JobChanges } from "../../../protocol/client-api.ts";
import type { JobView } from "../../../protocol/job.ts";
import { JobRequest } from "../../../protocol/job-request.ts";
import { clientOperations } from "../../service/operations.ts";
import { jobByRef } from "../../service/queries.ts";
import type { Service } from "../../service/service.ts";
import { changesSchema } from "../../service/validation.ts";
import { awaitEnd, awaitStart } from "../../service/waits.ts";
import { submitScript } from "../submit.ts";
import { type App, created, JobParams, only, parseRef, replies, whenClientLeaves } from "./route.ts";
import { Job, JobEvent, JobState, Step } from "./schemas.ts";

const PAGE = 1000;

const Submission = only({ ...JobRequest.properties, script: Type.String({ description: "Starts with #!" }) });
const SubmitHeaders = Type.Object({
  "idempotency-key": Type.Optional(Type.String({ maxLength: 200, description: "A repeat gives the first job again" })),
});
const ListQuery = only({
  state: Type.Optional(JobState),
  name: Type.Optional(Type.String()),
  partition: Type.Optional(Type.String()),
  after: Type.Optional(Type.Integer({ minimum: 0, description: "The previous page's next" })),
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 10 * PAGE, description: `Default: ${PAGE}` })),
});
const Page = Type.Object({ jobs: Type.Array(Job), next: Type.Union([Type.Integer(), Type.Null()]) });
const WaitQuery = only({ wait: Type.Optional(Type.Enum(["start", "end"], { description: "Answers only then" })) });
const Changes = Type.Unsafe<JobChanges>({
  type: "object",
  description: `Any of ${Object.keys(changesSchema.properties).join(", ")}. A null clears a field`,
});
const Signal = only({
  signal: Type.Integer({ minimum: 1, maximum: 64 }),
  target: Type.Optional(Type.Enum(["steps", "batch", "all"], { description: "Default: all" })),
});

const actions = {
  hold: "Keep a job from starting",
  release: "Lift a hold",
  requeue: "Run a job again from its start",
  suspend: "Stop a job's processes and lend out its CPUs",
  resume: "Continue a suspended job",
} as const;

export function jobRoutes(app: App, service: Service): void {
  const operations = clientOperations(service);
  const find = (id: string): Promise<JobView> => jobByRef(service, parseRef(id));
  const ofJob = <Reply extends TSchema>(summary: string, reply: Reply) => ({
    summary,
    params: JobParams,
    response: replies(reply),
  });

  const submit = { summary: "Submit a batch job", body: Submission, headers: SubmitHeaders, response: created(Job) };
  app.post("/v1/jobs", { schema: submit }, async ({ body, headers }, reply) => {
    const job = await submitScript(service, body, headers["idempotency-key"]);
    return reply.code(201).header("location", `/v1/jobs/${job.id}`).send(job);
  });

  const list = { summary: "List jobs, in order of id", querystring: ListQuery, response: replies(Page) };
  app.get("/v1/jobs", { schema: list }, async ({ query: { state, name, partition, after, limit = PAGE } }) => {
    const [names, partitions] = [name, partition].map((value) => (value === undefined ? undefined : [value]));
    const found = await operations.listJobs({
      states: state && [state],
      names,
      partitions,
      afterId: after,
      limit: limit + 1,
    });
    return { jobs: found.slice(0, limit), next: found.length > limit ? (found[limit - 1]?.id ?? null) : null };
  });

  const show = { ...ofJob("Show a job, or wait for it", Job), querystring: WaitQuery };
  app.get("/v1/jobs/:id", { schema: show }, async ({ params, query: { wait } }, reply) => {
    if (!wait) return find(params.id);
    return (wait === "start" ? awaitStart : awaitEnd)(service, parseRef(params.id), whenClientLeaves(reply));
  });

  app.delete("/v1/jobs/:id", { schema: ofJob("Cancel a job", Job) }, async ({ params }) => {
    await operations.cancelJob({ ref: parseRef(params.id) });
    return find(params.id);
  });

  app.patch("/v1/jobs/:id", { schema: { ...ofJob("Change a job", Job), body: Changes } }, async ({ params, body }) => {
    await operations.updateJob({ ref: parseRef(params.id), changes: body });
    return find(params.id);
  });

  for (const action of Object.keys(actions) as (keyof typeof actions)[]) {
    app.post(`/v1/jobs/:id/${action}`, { schema: ofJob(actions[action], Job) }, async ({ params }) => {
      await operations.controlJob({ ref: parseRef(params.id), action: action === "hold" ? "userHold" : action });
      return find(params.id);
    });
  }

  app.post(
    "/v1/jobs/:id/signal",
    { schema: { ...ofJob("Signal a job", Job), body: Signal } },
    async ({ params, body }) => {
      await operations.signalJob({ ref: parseRef(params.id), signal: body.signal, target: body.target ?? "all" });
      return find(params.id);
    },
  );

  const history = ofJob("A job's history, with its resizes", Type.Object({ events: Type.Array(JobEvent) }));
  app.get("/v1/jobs/:id/events", { schema: history }, async ({ params }) => ({
    events: await operations.jobEvents(await find(params.id)),
  }));

  const steps = ofJob("A job's steps", Type.Object({ steps: Type.Array(Step) }));
  app.get("/v1/jobs/:id/steps", { schema: steps }, async ({ params }) => ({
    steps: await operations.listSteps({ jobIds: [(await find(params.id)).id] }),
  }));
}
