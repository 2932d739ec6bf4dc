// slurmrestd's routes, for each version, over the same operations as /v1.
import type { FastifyInstance, HTTPMethods } from "fastify";
import { Failure } from "../../../protocol/errors.ts";
import type { JobRef, JobView } from "../../../protocol/job.ts";
import { unknownJob } from "../../core/model/registry.ts";
import { clientOperations } from "../../service/operations.ts";
import type { Service } from "../../service/service.ts";
import { parseRef } from "../v1/route.ts";
import { accountingRecord } from "./accounting.ts";
import { nodeRecord, partitionRecord } from "./cluster.ts";
import { Dialect, type Fields, releases, type Version } from "./dialect.ts";
import { envelope, httpStatus } from "./envelope.ts";
import { jobRecord } from "./job.ts";
import { type Call, cancelJob, submitJob, updateJob } from "./job-actions.ts";

interface Route {
  method: HTTPMethods;
  /** With * for the version. A last part of :name is passed to `answer`. */
  path: string;
  /** The list that the reply has, empty, even when it is an error. */
  list?: string;
  answer(call: Call, name: string): Promise<Fields> | Fields;
}

async function jobsOf({ operations }: Call, ref: JobRef): Promise<JobView[]> {
  const jobs = await operations.listJobs({ refs: [ref] });
  if (jobs.length === 0) throw unknownJob(ref);
  return jobs;
}

function lastUpdate(dialect: Dialect): Fields {
  return dialect.since(40, { last_update: dialect.time(Date.now()) });
}

function queue(dialect: Dialect, jobs: JobView[]): Fields {
  const lastBackfill = dialect.since(40, { last_backfill: dialect.time(Date.now()) });
  return { jobs: jobs.map((job) => jobRecord(job, dialect)), ...lastBackfill, ...lastUpdate(dialect) };
}

async function accounts({ operations, dialect }: Call, jobs: JobView[]): Promise<Fields> {
  const records = jobs.map(async (job) =>
    accountingRecord(job, await operations.listSteps({ jobIds: [job.id] }), dialect),
  );
  return { jobs: await Promise.all(records) };
}

async function nodes(call: Call, name?: string): Promise<Fields> {
  const found = (await call.operations.listNodes({})).filter((node) => node.name === (name ?? node.name));
  if (found.length === 0) throw new Failure("NODE_UNKNOWN", `there is no node ${JSON.stringify(name)}`);
  return { nodes: found.map((node) => nodeRecord(node, call.dialect)), ...lastUpdate(call.dialect) };
}

async function partitions(call: Call, name?: string): Promise<Fields> {
  const allNodes = await call.operations.listNodes({});
  const found = (await call.operations.listPartitions({})).filter((each) => each.name === (name ?? each.name));
  if (found.length === 0) throw new Failure("PARTITION_UNKNOWN", `there is no partition ${JSON.stringify(name)}`);
  return {
    partitions: found.map((each) => partitionRecord(each, allNodes, call.dialect)),
    ...lastUpdate(call.dialect),
  };
}

function ping({ dialect }: Call, hostname: string): Fields {
  const state = dialect.version === 38 ? { ping: "UP", status: 0 } : { pinged: "UP", latency: 0 };
  return {
    pings: [{ hostname, mode: "primary", ...state, ...dialect.since(42, { responding: true, primary: true }) }],
  };
}

function routesOf({ controller, config }: Service): Route[] {
  const recentJobs = async ({ operations }: Call): Promise<JobView[]> =>
    operations.listJobs(config.minJobAgeSeconds ? { endedSince: Date.now() - config.minJobAgeSeconds * 1000 } : {});
  const get = (path: string, list: string, answer: Route["answer"]): Route => ({ method: "GET", path, list, answer });
  return [
    get("/slurm/*/ping", "pings", (call) => ping(call, controller.host)),
    get("/slurm/*/jobs", "jobs", async (call) => queue(call.dialect, await recentJobs(call))),
    get("/slurm/*/job/:name", "jobs", async (call, id) => queue(call.dialect, await jobsOf(call, parseRef(id)))),
    get("/slurmdb/*/job/:name", "jobs", async (call, id) => accounts(call, await jobsOf(call, parseRef(id)))),
    get("/slurm/*/nodes", "nodes", (call) => nodes(call)),
    get("/slurm/*/node/:name", "nodes", nodes),
    get("/slurm/*/partitions", "partitions", (call) => partitions(call)),
    get("/slurm/*/partition/:name", "partitions", partitions),
    { method: "POST", path: "/slurm/*/job/submit", answer: submitJob },
    { method: "POST", path: "/slurm/*/job/:name", answer: (call, id) => updateJob(call, parseRef(id)) },
    { method: "DELETE", path: "/slurm/*/job/:name", answer: (call, id) => cancelJob(call, parseRef(id)) },
  ];
}

export function slurmRoutes(app: FastifyInstance, service: Service, asFailure: (error: unknown) => Failure): void {
  const operations = clientOperations(service);
  const { user } = service.owner;
  for (const version of Object.keys(releases).map(Number) as Version[]) {
    const dialect = new Dialect(version);
    for (const { method, path, list, answer } of routesOf(service)) {
      app.route<{ Params: { name: string }; Body: Fields; Querystring: Fields }>({
        method,
        url: path.replace("*", `v0.0.${version}`),
        schema: { tags: ["slurmrestd"] },
        async handler({ body, query, params }) {
          const warnings: string[] = [];
          const result = await answer({ operations, dialect, body, query, warnings }, params.name);
          return envelope(dialect, user, result, { warnings });
        },
        errorHandler(error, _request, reply) {
          const failure = asFailure(error);
          const empty = list === "jobs" ? queue(dialect, []) : list ? { [list]: [] } : {};
          const body = envelope(dialect, user, empty, { failure, warnings: [] });
          reply.code(httpStatus(failure, dialect)).send(body);
        },
      });
    }
  }
}
