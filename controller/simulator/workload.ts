// Which of a trace's records become jobs, and an account of those that do not, or not as they were.
import type { SimulateOrders } from "../../protocol/analysis.ts";
import type { SwfRecord } from "./swf.ts";

/** Times are in milliseconds, as in the core. */
export interface Task {
  number: number;
  submitTime: number;
  runTime: number;
  cpus: number;
  limitSeconds: number | null;
}

/** How many jobs, by the reason. */
export type Tally = Record<string, number>;

export interface Workload {
  /** In order of arrival. */
  tasks: Task[];
  dropped: Tally;
  /** Jobs that ran beyond their requested time, and were cut to it. */
  cut: number;
  withoutLimit: number;
}

/** A preempted job has a line for each of its parts, beside that for the whole. */
const PART_OF_A_JOB = [2, 3, 4];

export function count(tally: Tally, reason: string): void {
  tally[reason] = (tally[reason] ?? 0) + 1;
}

function cpusOf({ requestedProcessors, allocatedProcessors }: SwfRecord): number {
  return requestedProcessors > 0 ? requestedProcessors : allocatedProcessors;
}

function whyDropped(record: SwfRecord, capacity: number): string | null {
  if (PART_OF_A_JOB.includes(record.status)) return "only a part of a preempted job";
  if (record.submitTime < 0) return "no submit time";
  if (record.runTime <= 0) return "no run time";
  if (cpusOf(record) <= 0) return "no processor count";
  return cpusOf(record) > capacity ? `more processors than the cluster's ${capacity}` : null;
}

export function workloadOf(
  records: SwfRecord[],
  { nodes, cpus, estimates }: Pick<SimulateOrders, "nodes" | "cpus" | "estimates">,
): Workload {
  const workload: Workload = { tasks: [], dropped: {}, cut: 0, withoutLimit: 0 };
  for (const record of records) {
    const why = whyDropped(record, nodes * cpus);
    if (why) {
      count(workload.dropped, why);
      continue;
    }
    const requested = record.requestedTime > 0 ? record.requestedTime : Infinity;
    const seconds = Math.min(record.runTime, requested);
    const estimate = estimates === "exact" ? seconds : requested;
    if (seconds < record.runTime) workload.cut++;
    if (estimate === Infinity) workload.withoutLimit++;
    workload.tasks.push({
      number: record.number,
      submitTime: Math.round(record.submitTime * 1000),
      runTime: Math.max(1, Math.round(seconds * 1000)),
      cpus: cpusOf(record),
      limitSeconds: estimate === Infinity ? null : Math.ceil(estimate),
    });
  }
  workload.tasks.sort((a, b) => a.submitTime - b.submitTime);
  return workload;
}
