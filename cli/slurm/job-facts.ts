// What Slurm shows of a job that follows from the controller's view of it.

import { defaultOutputPattern, expandFilePattern } from "../../protocol/file-pattern.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { JobView } from "../../protocol/job.ts";
import type { Session } from "./session.ts";

/** squeue and scontrol list a job for MinJobAge seconds after its end, and for good when that is 0. */
export async function recentlyEnded(session: Session): Promise<{ endedSince?: number }> {
  const seconds = Number.parseInt((await session.call("describeInstance", {})).config.MinJobAge ?? "", 10);
  return seconds ? { endedSince: Date.now() - seconds * 1000 } : {};
}

/** The actual start, or that which --begin sets. */
export function startTime(job: JobView): number | null {
  return job.startTime ?? job.endTime ?? job.request.beginTime ?? null;
}

export function endTime(job: JobView): number | null {
  const start = startTime(job);
  return job.endTime ?? (start !== null && job.timeLimitSeconds ? start + job.timeLimitSeconds * 1000 : null);
}

export function nodeList(job: JobView): string {
  return job.state === "PENDING" ? "" : foldHostlist(job.nodes);
}

export function minCpusPerNode({ request }: JobView): number {
  return Math.max(request.minCpusPerNode ?? 1, (request.cpusPerTask ?? 1) * (request.ntasksPerNode ?? 1));
}

export function memoryRequest({ request, defaultMemoryPerCpuMb }: JobView): { per: "Node" | "CPU"; megabytes: number } {
  const perCpu = request.memoryMb === undefined ? (request.memoryPerCpuMb ?? defaultMemoryPerCpuMb) : null;
  return perCpu === null ? { per: "Node", megabytes: request.memoryMb ?? 0 } : { per: "CPU", megabytes: perCpu };
}

export function overSubscribe({ request }: JobView): string {
  return request.exclusive ? "NO" : "OK";
}

export function gpuRequest(count: number | undefined): string | undefined {
  return count ? `gres:gpu:${count}` : undefined;
}

export function streamPath(job: JobView, stream: "input" | "output" | "error"): string {
  const { request } = job;
  const fallback = stream === "input" ? "/dev/null" : (request.output ?? defaultOutputPattern(job.array !== null));
  const values = { jobId: job.id, jobName: job.name, user: job.user, array: job.array, nodeIndex: 0, task: 0 };
  return expandFilePattern(request[stream] ?? fallback, request.cwd, {
    ...values,
    stepId: "batch",
    node: job.nodes[0] ?? "%N",
  });
}

export function commandLine({ request: { command, args = [] } }: JobView): string | undefined {
  return command && [command, ...args].join(" ");
}
