// Figures and curves that follow from a history.
import type { History } from "./history.ts";
import type { Span } from "./occupancy.ts";

export interface Period {
  from: number;
  to: number;
}

/** The mean total weight in each of so many equal parts of a period. Spans that still last count up to `now`. */
export function meanLoad(spans: readonly Span[], period: Period, now: number, parts: number): number[] {
  const scale = parts / (period.to - period.from);
  const steps = new Float64Array(parts + 2);
  // A step inside a part is shared between that part and the next, in proportion.
  const step = (time: number, weight: number): void => {
    const position = (time - period.from) * scale;
    const part = Math.floor(position);
    (steps[part] as number) += weight * (part + 1 - position);
    (steps[part + 1] as number) += weight * (position - part);
  };
  for (const span of spans) {
    const [from, to] = [Math.max(span.from, period.from), Math.min(span.to, period.to, now)];
    if (from >= to) continue;
    step(from, span.weight);
    step(to, -span.weight);
  }
  let load = 0;
  return Array.from(steps.subarray(0, parts), (change) => {
    load += change;
    return Math.max(0, load);
  });
}

export interface Totals {
  running: number;
  waiting: number;
  ended: number;
  failed: number;
  busyCpus: number;
  /** From the first submission until now, or until the last end if nothing runs. */
  period: Period;
  utilisation: number | null;
  meanWait: number | null;
  meanTurnaround: number | null;
}

export function totalsOf({ jobs, occupancy, firstTime, lastTime }: History, now: number): Totals {
  const counts = { running: 0, waiting: 0, ended: 0, failed: 0 };
  const times = { started: 0, wait: 0, finished: 0, turnaround: 0 };
  for (const { state, tasks, submitTime, startTime, endTime, wait } of jobs.values()) {
    counts[state === "PENDING" ? "waiting" : endTime === null ? "running" : "ended"] += tasks;
    if (endTime !== null && state !== "COMPLETED" && state !== "CANCELLED") counts.failed++;
    if (startTime === null) continue;
    times.started++;
    times.wait += wait.to - wait.from;
    if (endTime === null) continue;
    times.finished++;
    times.turnaround += endTime - submitTime;
  }
  const to = counts.running > 0 || jobs.size === 0 ? now : lastTime;
  const period = { from: Math.min(firstTime, to), to };
  const { bars, capacity } = occupancy;
  const [meanBusy] = period.from < to && capacity > 0 ? meanLoad(bars, period, now, 1) : [];
  return {
    ...counts,
    busyCpus: bars.reduce((cpus, bar) => (bar.to === Infinity ? cpus + bar.weight : cpus), 0),
    period,
    utilisation: meanBusy === undefined ? null : meanBusy / capacity,
    meanWait: times.started ? times.wait / times.started : null,
    meanTurnaround: times.finished ? times.turnaround / times.finished : null,
  };
}
