// All that the page knows of an instance, folded from its events.
import type { ActiveJob, Frame } from "../../protocol/dashboard.ts";
import type { JobEvent, JobId } from "../../protocol/job.ts";
import { type Holding, Occupancy, type Span } from "./occupancy.ts";

export interface JobRecord extends ActiveJob {
  /** Counts submissions from 0, so the tasks of an array share it. */
  submission: number;
  submitTime: number;
  startTime: number | null;
  endTime: number | null;
  holding: Holding | null;
  /** Its latest stay in the queue. The weight is tasks. */
  wait: Span;
  events: JobEvent[];
}

export type Resize = Extract<JobEvent, { kind: "grew" | "shrank" }>;

export function isResize(event: JobEvent): event is Resize {
  return event.kind === "grew" || event.kind === "shrank";
}

export class History {
  readonly jobs = new Map<JobId, JobRecord>();
  readonly occupancy = new Occupancy();
  readonly waits: Span[] = [];
  readonly resizes: Resize[] = [];
  /** How many events there have been. */
  sequence = 0;
  /** It changes with every frame. */
  version = 0;
  firstTime = Infinity;
  lastTime = 0;
  private readonly submissions = new Map<string, number>();

  apply({ nodes, events, jobs }: Frame): void {
    if (nodes) this.occupancy.setNodes(nodes);
    for (const event of events) this.applyEvent(event);
    for (const row of jobs) {
      const job = this.jobs.get(row.id);
      if (!job || job.endTime !== null) continue;
      Object.assign(job, row);
      job.wait.weight = row.tasks;
    }
    this.sequence += events.length;
    this.version++;
  }

  private applyEvent(event: JobEvent): void {
    const { jobId: id, time } = event;
    const job = this.jobs.get(id) ?? this.admit(id, time);
    job.events.push(event);
    this.firstTime = Math.min(this.firstTime, time);
    this.lastTime = Math.max(this.lastTime, time);
    if ("nodes" in event) {
      job.holding = event;
      job.nodes = event.nodes.length;
      this.occupancy.hold(id, event, time);
    }
    if (isResize(event)) this.resizes.push(event);

    switch (event.kind) {
      case "submitted":
        job.name = event.name;
        job.submission = this.submissionOf(`${time} ${event.name}`);
        break;
      case "started":
        Object.assign(job, { state: "RUNNING", reason: "None", startTime: time, tasks: 1 });
        Object.assign(job.wait, { to: time, weight: 1 });
        break;
      case "suspended":
        job.state = "SUSPENDED";
        this.occupancy.release(id, time);
        break;
      case "resumed":
        job.state = "RUNNING";
        if (job.holding) this.occupancy.hold(id, job.holding, time);
        break;
      case "requeued":
        Object.assign(job, { state: "PENDING", startTime: null, holding: null, wait: this.beginWait(time) });
        this.occupancy.release(id, time);
        break;
      case "ended":
        Object.assign(job, { state: event.state, reason: "None", endTime: time });
        job.wait.to = Math.min(job.wait.to, time);
        this.occupancy.release(id, time);
        break;
    }
  }

  private submissionOf(key: string): number {
    if (!this.submissions.has(key)) this.submissions.set(key, this.submissions.size);
    return this.submissions.get(key) as number;
  }

  private beginWait(from: number): Span {
    const wait = { from, to: Infinity, weight: 1 };
    this.waits.push(wait);
    return wait;
  }

  private admit(id: JobId, submitTime: number): JobRecord {
    const job: JobRecord = {
      id,
      name: "",
      state: "PENDING",
      reason: "None",
      priority: 0,
      nodes: 0,
      tasks: 1,
      submission: 0,
      submitTime,
      startTime: null,
      endTime: null,
      holding: null,
      wait: this.beginWait(submitTime),
      events: [],
    };
    this.jobs.set(id, job);
    return job;
  }
}
