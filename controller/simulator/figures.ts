// The measures by which schedules are compared.
import type { Job } from "../core/model/job.ts";
import type { Task } from "./workload.ts";

/** Times are in seconds. */
export interface Figures {
  jobs: number;
  makespan: number;
  meanWait: number;
  maxWait: number;
  meanTurnaround: number;
  meanBoundedSlowdown: number;
  /** From 0 to 1. */
  utilisation: number;
  resizes: number;
}

/** Shorter jobs count as this long, or they would swamp the mean slowdown. */
const SLOWDOWN_BOUND_MS = 10_000;

export class Accounts {
  private readonly totals = { jobs: 0, wait: 0, turnaround: 0, slowdown: 0, cpuTime: 0, resizes: 0 };
  private maxWait = 0;
  private firstSubmit = Infinity;
  private lastEnd = 0;

  /** Slowdown is against the trace's run time, so a job that shrank is charged for running longer. */
  add({ state, submitTime, resizes }: Job, { runTime }: Task): void {
    if (state.kind !== "ended" || !state.attempt) return;
    const [wait, turnaround] = [state.attempt.startTime - submitTime, state.time - submitTime];
    const { totals } = this;
    totals.jobs++;
    totals.wait += wait;
    totals.turnaround += turnaround;
    totals.slowdown += Math.max(1, turnaround / Math.max(runTime, SLOWDOWN_BOUND_MS));
    totals.cpuTime += state.attempt.meter.cpuTime;
    totals.resizes += resizes;
    this.maxWait = Math.max(this.maxWait, wait);
    this.firstSubmit = Math.min(this.firstSubmit, submitTime);
    this.lastEnd = state.time;
  }

  figures(cpus: number): Figures {
    const { jobs, wait, turnaround, slowdown, cpuTime, resizes } = this.totals;
    const makespan = this.lastEnd - this.firstSubmit;
    return {
      jobs,
      makespan: makespan / 1000,
      meanWait: wait / jobs / 1000,
      maxWait: this.maxWait / 1000,
      meanTurnaround: turnaround / jobs / 1000,
      meanBoundedSlowdown: slowdown / jobs,
      utilisation: cpuTime / (cpus * makespan),
      resizes,
    };
  }
}
