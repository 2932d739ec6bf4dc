// An instance's ended jobs as a trace in the Standard Workload Format. Its processors are CPUs.
import { sum } from "../../protocol/counts.ts";
import type { ChartNode } from "../../protocol/dashboard.ts";
import type { JobView } from "../../protocol/job.ts";
import { formatRecord, type SwfRecord } from "./swf.ts";

/** From milliseconds to the seconds that are written. */
type Rounding = (ms: number) => number;

const STATUS = { failed: 0, completed: 1, cancelled: 5 };

/** Time for which a job was held, or waited for another, is no wait for the scheduler. */
function arrivalOf(job: JobView): number {
  return job.eligibleTime ?? job.submitTime;
}

function statusOf({ state }: JobView): number {
  return state === "COMPLETED" ? STATUS.completed : state === "CANCELLED" ? STATUS.cancelled : STATUS.failed;
}

/** A job that resized is given its mean size, which keeps its CPU time. */
function sizeOf(job: JobView): number {
  return job.resizes > 0 && job.elapsedSeconds > 0 ? Math.round(job.cpuSeconds / job.elapsedSeconds) : job.size.cpus;
}

function runFields(job: JobView, startTime: number, seconds: Rounding): Partial<SwfRecord> {
  const { usage } = job;
  return {
    waitTime: seconds(startTime - arrivalOf(job)),
    // A run time of 0 would read as a job that never ran.
    runTime: seconds(1000 * job.elapsedSeconds) || 1,
    allocatedProcessors: sizeOf(job),
    averageCpuTime: usage ? seconds((1000 * (usage.userSeconds + usage.systemSeconds)) / sizeOf(job)) : undefined,
    usedMemory: usage ? Math.round(usage.peakMemoryKb) : undefined,
  };
}

/** The format counts whole seconds. A `precise` trace has milliseconds, which other tools may refuse. */
export function exportSwf(nodes: ChartNode[], allJobs: JobView[], precise: boolean): string {
  const seconds: Rounding = (ms) => (precise ? Math.round(ms) / 1000 : Math.round(ms / 1000));
  const jobs = allJobs.filter((job) => job.endTime !== null).sort((a, b) => arrivalOf(a) - arrivalOf(b));
  const origin = jobs[0] ? arrivalOf(jobs[0]) : Date.now();
  const partitions = [...new Set(jobs.map((job) => job.partition))];
  const header = [
    "Version: 2.2",
    "Computer: slurm4dmr",
    `MaxJobs: ${jobs.length}`,
    `MaxRecords: ${jobs.length}`,
    `UnixStartTime: ${Math.round(origin / 1000)}`,
    `MaxNodes: ${nodes.length}`,
    `MaxProcs: ${sum(nodes.map((node) => node.cpus))}`,
    ...partitions.map((name, index) => `Partition: ${index + 1} ${name}`),
    "Note: the executable field holds the job's id in the instance",
    "Note: a job that resized has its mean size",
  ];
  const lines = jobs.map((job, index) =>
    formatRecord({
      number: index + 1,
      submitTime: seconds(arrivalOf(job) - origin),
      ...(job.startTime !== null && runFields(job, job.startTime, seconds)),
      requestedProcessors: sizeOf(job),
      requestedTime: job.timeLimitSeconds ?? undefined,
      status: statusOf(job),
      user: 1,
      executable: job.id,
      partition: partitions.indexOf(job.partition) + 1,
    }),
  );
  return [...header.map((line) => `; ${line}`), ...lines, ""].join("\n");
}
