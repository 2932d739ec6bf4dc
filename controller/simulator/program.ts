// What stands in for a job's processes.
import { jobEnded } from "../core/lifecycle/end.ts";
import type { Cluster } from "../core/model/cluster.ts";
import { type Job, type JobSpec, runId } from "../core/model/job.ts";
import type { Task } from "./workload.ts";

/** Each method gives the time at which the program is to be woken next. */
export interface Program {
  readonly task: Task;
  readonly request: JobSpec;
  start(cluster: Cluster, job: Job): number;
  wake(cluster: Cluster, job: Job): number;
  /** The core says that a proposal would now get a resize. */
  hint?(cluster: Cluster): number;
}

const usage = { userSeconds: 0, systemSeconds: 0, peakMemoryKb: 0 };

/** Gives the time of the next wake, which is never. */
export function exit(cluster: Cluster, job: Job): number {
  jobEnded(cluster, { ...runId(job), exit: { code: 0, signal: 0 }, usage });
  return Infinity;
}

export function requestFor({ number }: Task, limitSeconds: number | null, size: Partial<JobSpec>): JobSpec {
  return { cwd: "/", name: `swf-${number}`, timeLimitSeconds: limitSeconds ?? undefined, ...size };
}

export function rigidProgram(task: Task): Program {
  return {
    task,
    request: requestFor(task, task.limitSeconds, { ntasks: task.cpus }),
    start: ({ now }) => now + task.runTime,
    wake: exit,
  };
}
