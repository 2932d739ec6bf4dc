// A typed client for an instance's REST API.
import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { JobChanges } from "../../protocol/client-api.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobEvent, JobId, JobState, JobView, StepView } from "../../protocol/job.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import type { NodeView } from "../../protocol/node.ts";
import { MalleableJob } from "./malleable.ts";
import { type ClientOptions, isDisconnection, Transport } from "./transport.ts";

export { type ErrorCode, Failure } from "../../protocol/errors.ts";
export type { PolicyBounds, ResizeAnswer, ResizeWish } from "../../protocol/resize.ts";
export type { Resize } from "./malleable.ts";
export type { ClientOptions, JobChanges, JobEvent, JobId, JobState, JobView, MalleableJob, NodeView, StepView };

/** `cwd` defaults to this process's. */
export type Submission = Partial<JobRequest> & { script: string };

/** A job's id, or an array's task as "7_2". */
export type JobName = JobId | `${JobId}_${number}`;

export interface Abortable {
  signal?: AbortSignal;
}

async function* linesOf(reply: IncomingMessage): AsyncGenerator<string> {
  let rest = "";
  for await (const text of reply.setEncoding("utf8")) {
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    yield* lines;
  }
}

/** Every method throws a Failure, with a `code`, when the controller refuses. */
export class Client {
  private readonly transport: Transport;

  constructor(options: ClientOptions = {}) {
    this.transport = new Transport(options);
  }

  /** A repeat with the same `key` gives the first job again. */
  submit(job: Submission, key: string = randomUUID()): Promise<JobView> {
    const body = { cwd: process.cwd(), ...job };
    return this.transport.call({ method: "POST", path: "/v1/jobs", body, headers: { "idempotency-key": key } });
  }

  job(id: JobName): Promise<JobView> {
    return this.transport.call({ path: `/v1/jobs/${id}` });
  }

  async *jobs(filter: { state?: JobState; name?: string; partition?: string } = {}): AsyncGenerator<JobView> {
    for (let after: JobId | null = 0; after !== null; ) {
      const page: { jobs: JobView[]; next: JobId | null } = await this.transport.call({
        path: "/v1/jobs",
        query: { ...filter, after },
      });
      yield* page.jobs;
      after = page.next;
    }
  }

  /** For an array it waits for all tasks, and at their end gives the one with the worst status. */
  wait(id: JobName, { until = "end", signal }: Abortable & { until?: "start" | "end" } = {}): Promise<JobView> {
    return this.transport.call({ path: `/v1/jobs/${id}`, query: { wait: until }, signal });
  }

  cancel(id: JobName): Promise<JobView> {
    return this.transport.call({ method: "DELETE", path: `/v1/jobs/${id}` });
  }

  update(id: JobName, changes: JobChanges): Promise<JobView> {
    return this.transport.call({ method: "PATCH", path: `/v1/jobs/${id}`, body: changes });
  }

  /** Orders a malleable job to take a size. Null returns it to its own policy. */
  resize(id: JobName, nodes: number | null): Promise<JobView> {
    return this.transport.call({ method: "POST", path: `/v1/jobs/${id}/resize`, body: { nodes } });
  }

  async history(id: JobName): Promise<JobEvent[]> {
    return (await this.transport.call<{ events: JobEvent[] }>({ path: `/v1/jobs/${id}/events` })).events;
  }

  async steps(id: JobName): Promise<StepView[]> {
    return (await this.transport.call<{ steps: StepView[] }>({ path: `/v1/jobs/${id}/steps` })).steps;
  }

  async nodes(): Promise<NodeView[]> {
    return (await this.transport.call<{ nodes: NodeView[] }>({ path: "/v1/nodes" })).nodes;
  }

  /** Follows events from now on, or with `after: 0` from the first. It misses none when the controller restarts. */
  async *events({ after, job, signal }: Abortable & { after?: number; job?: JobId } = {}): AsyncGenerator<JobEvent> {
    for (let last = after; ; ) {
      const reply = await this.transport.open({ path: "/v1/events", query: { after: last, job }, signal });
      try {
        let id = last;
        for await (const line of linesOf(reply)) {
          if (line.startsWith("id: ")) id = Number(line.slice("id: ".length));
          if (line.startsWith("data: ")) yield JSON.parse(line.slice("data: ".length));
          if (!line.startsWith("id: ")) last = id;
        }
      } catch (error) {
        if (signal?.aborted || !isDisconnection(error)) throw error;
      }
    }
  }

  /** By default, the job that this process runs in. */
  malleableJob(id: JobId = Number(process.env.SLURM_JOB_ID)): MalleableJob {
    if (!Number.isInteger(id)) throw new Failure("INVALID_INPUT", "this process is not in a job; give a job's id");
    return new MalleableJob(this.transport, id);
  }
}
