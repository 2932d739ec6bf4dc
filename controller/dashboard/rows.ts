// Jobs and nodes, cut down to what the page shows.
import type { ActiveJob, ChartNode, Frame } from "../../protocol/dashboard.ts";
import { hasEnded, type JobEvent, type JobView } from "../../protocol/job.ts";
import { parseIndexSet, sizeOf } from "../core/model/index-set.ts";

export function activeJob({ id, name, state, reason, priority, size, array }: JobView): ActiveJob {
  return {
    id,
    name,
    state,
    reason,
    priority,
    nodes: size.nodes,
    tasks: array ? sizeOf(parseIndexSet(array.tasks)) : 1,
  };
}

export function chartNode({ name, cpus, state, draining }: ChartNode): ChartNode {
  return { name, cpus, state, draining };
}

/** A whole history in one frame, for a report. */
export function finalFrame(now: number, nodes: ChartNode[], events: JobEvent[], jobs: JobView[]): Frame {
  const active = jobs.filter((job) => !hasEnded(job.state)).map(activeJob);
  return { now, events, jobs: active, nodes: nodes.map(chartNode), behind: false, stopping: false };
}
