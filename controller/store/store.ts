// An instance's memory. Writes collect in `unsaved` until `commit`; what the core reads back includes them.
import type { Database } from "better-sqlite3";
import type { JobFilter } from "../../protocol/client-api.ts";
import type { JobEvent, JobId, StepId, StepView } from "../../protocol/job.ts";
import type { Saved } from "../core/lifecycle/restore.ts";
import type { Selection } from "../core/model/dependency.ts";
import { isSelected, type Job } from "../core/model/job.ts";
import { type AgentRecord, Batch, type Payload } from "./batch.ts";
import { openDatabase } from "./database.ts";
import { prepareStatements, type Statements } from "./statements.ts";

function parseAll<Value>(rows: unknown[]): Value[] {
  return rows.map((row) => JSON.parse(row as string));
}

function parseOne<Value>(row: unknown): Value | undefined {
  return row === undefined ? undefined : JSON.parse(row as string);
}

/** Jobs that start one after another mostly have the same script and environment. */
function rememberingLast<Value>(read: (id: unknown) => Value): (id: unknown) => Value {
  let last: { id: unknown; value: Value } | undefined;
  return (id) => {
    if (!last || last.id !== id) last = { id, value: read(id ?? null) };
    return last.value;
  };
}

export class Store {
  unsaved = new Batch();
  /** The number of the latest event on disk. They count from 1, without gaps. */
  sequence: number;
  private readonly database: Database;
  private readonly sql: Statements;
  private readonly writeBatch: () => void;

  private readonly readScript = rememberingLast((id) => this.sql.text.get(id) as string | undefined);
  private readonly readEnv = rememberingLast((id) => parseOne<Payload["env"]>(this.sql.text.get(id)));

  constructor(path: string) {
    this.database = openDatabase(path);
    this.sql = prepareStatements(this.database);
    this.sequence = this.sql.lastSequence.get() as number;
    this.writeBatch = this.database.transaction(() => this.unsaved.write(this.sql, this.sequence));
  }

  /** If it throws, nothing was written, and the changes wait for the next try. */
  commit(): void {
    if (this.unsaved.isEmpty) return;
    this.writeBatch();
    this.sequence += this.unsaved.events.length;
    this.unsaved = new Batch();
  }

  close(): void {
    this.database.close();
  }

  load(): Saved {
    const { lastJobId, nodes, activeJobs } = this.sql;
    return { lastJobId: lastJobId.get() as number, nodes: parseAll(nodes.all()), jobs: parseAll(activeJobs.all()) };
  }

  agents(): AgentRecord[] {
    return parseAll(this.sql.agents.all());
  }

  job(id: JobId): Job | undefined {
    return this.unsaved.jobs.get(id) ?? parseOne(this.sql.job.get(id));
  }

  endedJobs(selection: Selection): Job[] {
    const { jobs } = this.unsaved;
    const saved = parseAll<Job>(this.sql.endedJobs.all({ id: selection.id })).filter((job) => !jobs.has(job.id));
    return [...saved, ...jobs.values()].filter((job) => job.state.kind === "ended" && isSelected(job, selection));
  }

  /** A cancelled job has not failed: workflow tools end their workers that way. */
  failedJobs(since: number, limit: number): Job[] {
    return parseAll(this.sql.failedJobs.all(since, limit));
  }

  /** In order, the ids of all jobs that might pass a filter. It uses the narrowest index that applies. */
  candidateIds({ refs, names, endedSince, afterId = 0 }: JobFilter): Iterable<JobId> {
    const { idsOfJob, idsNamed, idsSince, idsAfter } = this.sql;
    if (refs) return [...new Set(refs.flatMap(({ id }) => idsOfJob.all({ id }) as JobId[]))].sort((a, b) => a - b);
    if (names) return idsNamed.all(JSON.stringify(names), endedSince ?? 0) as JobId[];
    return (endedSince === undefined ? idsAfter.iterate(afterId) : idsSince.all(endedSince)) as Iterable<JobId>;
  }

  payload(id: JobId): Payload {
    const { script, env } = this.unsaved.submissions.get(id) ?? {
      script: this.readScript(this.sql.scriptId.get(id)),
      env: this.readEnv(this.sql.envId.get(id)),
    };
    return { script, env };
  }

  idOfKey(key: string): JobId | undefined {
    for (const [id, submission] of this.unsaved.submissions) if (submission.key === key) return id;
    return this.sql.idOfKey.get(key) as JobId | undefined;
  }

  events(id: JobId): JobEvent[] {
    return [...parseAll<JobEvent>(this.sql.events.all(id)), ...this.unsaved.events.filter(({ jobId }) => jobId === id)];
  }

  eventsAfter(sequence: number, limit: number): JobEvent[] {
    return parseAll(this.sql.eventsAfter.all(sequence, limit));
  }

  step(jobId: JobId, stepId: StepId): StepView | undefined {
    return this.unsaved.steps.get(`${jobId}.${stepId}`) ?? parseOne(this.sql.step.get(jobId, stepId));
  }

  saveStep(step: StepView): void {
    this.unsaved.steps.set(`${step.jobId}.${step.stepId}`, step);
  }

  steps(jobId: JobId): StepView[] {
    return parseAll(this.sql.steps.all(jobId));
  }
}
