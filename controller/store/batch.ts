// Changes that wait for the next commit. However often a job changes meanwhile, it is written once.
import { createHash } from "node:crypto";
import type { JobEvent, JobId, StepView } from "../../protocol/job.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import { type Job, stateName } from "../core/model/job.ts";
import type { NodeRecord } from "../core/model/node.ts";
import type { Statements } from "./statements.ts";

export type Payload = Pick<JobRequest, "script" | "env">;

export interface AgentRecord {
  name: string;
  host: string;
  pid: number;
  address: LinkAddress;
}

export class Batch {
  readonly jobs = new Map<JobId, Job>();
  readonly submissions = new Map<JobId, Payload & { key: string | undefined }>();
  readonly events: JobEvent[] = [];
  readonly steps = new Map<string, StepView>();
  readonly nodes = new Map<string, NodeRecord>();
  readonly agents = new Map<string, AgentRecord>();

  get isEmpty(): boolean {
    return this.jobs.size + this.events.length + this.steps.size + this.nodes.size + this.agents.size === 0;
  }

  /** Events are numbered on from `sequence`. */
  write(sql: Statements, sequence: number): void {
    for (const job of this.jobs.values()) {
      const endTime = job.state.kind === "ended" ? job.state.time : Infinity;
      sql.putJob.run(job.id, job.array?.jobId ?? null, job.name, stateName(job), endTime, JSON.stringify(job));
    }
    for (const [id, { key, script, env }] of this.submissions) {
      sql.putSubmission.run(id, key ?? null, textId(sql, script), textId(sql, env && JSON.stringify(env)));
    }
    for (const [index, event] of this.events.entries()) {
      sql.putEvent.run(sequence + index + 1, event.jobId, JSON.stringify(event));
    }
    for (const step of this.steps.values()) sql.putStep.run(step.jobId, step.stepId, JSON.stringify(step));
    for (const { name, size, drainReason, downReason, reasonTime, outerJob, returned } of this.nodes.values()) {
      sql.putNode.run(name, JSON.stringify({ name, size, drainReason, downReason, reasonTime, outerJob, returned }));
    }
    for (const agent of this.agents.values()) sql.putAgent.run(agent.name, JSON.stringify(agent));
  }
}

/** Most jobs share their script or environment with others, so each text is kept once. */
function textId(sql: Statements, text: string | undefined): unknown {
  if (text === undefined) return null;
  const digest = createHash("sha256").update(text).digest();
  return sql.textId.get(digest) ?? sql.putText.run(digest, text).lastInsertRowid;
}
