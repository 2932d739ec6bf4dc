// The page's stream. Each reader is sent what changed since its last frame, at its own pace.
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { setImmediate, setTimeout } from "node:timers/promises";
import type { ActiveJob, Frame } from "../../protocol/dashboard.ts";
import type { Job } from "../core/model/job.ts";
import { nodeViews } from "../core/views.ts";
import { type Service, viewOf } from "../service/service.ts";
import { activeJob, chartNode } from "./rows.ts";

const ITEMS_IN_A_FRAME = 2000;
/** A busy controller commits thousands of times a second, which no one can watch. */
const FRAME_GAP_MS = 200;
/** However long the queue, a reader takes about one part in this many of the controller's time. */
const TIME_SHARE = 50;

/** What a job's row was made from. Comparing these costs far less than making the row. */
type Source = Pick<Job, "name" | "priority" | "request" | "array" | "state" | "resizes"> & { isHead: boolean };

function isCurrent(source: Source | undefined, job: Job, isHead: boolean): boolean {
  return (
    source?.state === job.state &&
    source.isHead === isHead &&
    source.request === job.request &&
    source.array === job.array &&
    source.priority === job.priority &&
    source.resizes === job.resizes &&
    source.name === job.name
  );
}

class Reader {
  private readonly service: Service;
  private readonly sources = new WeakMap<Job, Source>();
  private sequence: number;
  private nodes = "";

  constructor(service: Service, after: number) {
    this.service = service;
    this.sequence = after;
  }

  /** Null if nothing has changed. */
  nextFrame(): Frame | null {
    const { cluster, store } = this.service.engine;
    const events = store.eventsAfter(this.sequence, ITEMS_IN_A_FRAME);
    this.sequence += events.length;
    // A job's row comes only after its events.
    const jobs = this.sequence < store.sequence + store.unsaved.events.length ? [] : this.changedJobs();
    const nodes = nodeViews(cluster).map(chartNode);
    const earlierNodes = this.nodes;
    this.nodes = JSON.stringify([nodes, cluster.closed]);
    if (events.length + jobs.length === 0 && this.nodes === earlierNodes) return null;
    return {
      now: Math.max(cluster.now, Math.ceil(performance.timeOrigin + performance.now())),
      events,
      jobs,
      ...(this.nodes !== earlierNodes && { nodes }),
      behind: this.sequence < store.sequence || jobs.length === ITEMS_IN_A_FRAME,
      stopping: cluster.closed,
    };
  }

  private changedJobs(): ActiveJob[] {
    const { jobs, heads } = this.service.engine.cluster;
    const rows: ActiveJob[] = [];
    for (const job of jobs.values()) {
      const isHead = heads.includes(job);
      if (isCurrent(this.sources.get(job), job, isHead)) continue;
      const { name, priority, request, array, state, resizes } = job;
      this.sources.set(job, { name, priority, request, array, state, resizes, isHead });
      if (rows.push(activeJob(viewOf(this.service, job))) === ITEMS_IN_A_FRAME) break;
    }
    return rows;
  }
}

/** Writes a line of JSON for each frame. It ends only by an error: the reader has left. */
export async function streamFrames(
  service: Service,
  out: ServerResponse,
  after: number,
  signal: AbortSignal,
): Promise<never> {
  const { engine } = service;
  const reader = new Reader(service, after);
  for (;;) {
    const committed = once(engine.signals, "committed", { signal }).catch(() => {});
    const began = performance.now();
    const frame = reader.nextFrame();
    const gap = Math.max(FRAME_GAP_MS, (performance.now() - began) * TIME_SHARE);
    if (frame && !out.write(`${JSON.stringify(frame)}\n`)) await once(out, "drain", { signal });
    await (frame?.behind
      ? setImmediate(undefined, { signal })
      : Promise.all([committed, setTimeout(gap, null, { signal })]));
    signal.throwIfAborted();
  }
}
