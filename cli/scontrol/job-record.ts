import { formatDuration } from "../../protocol/duration.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { JobView, NodeShare } from "../../protocol/job.ts";
import type { Display } from "../slurm/display.ts";
import * as facts from "../slurm/job-facts.ts";
import { gres } from "../slurm/node-facts.ts";
import { foldRanges } from "../slurm/ranges.ts";
import { type JobStep, stepName } from "../slurm/steps.ts";
import { ownGroup } from "../slurm/users.ts";
import { orNull, type RecordLines } from "./records.ts";

function identity(job: JobView, display: Display): string {
  const { array } = job;
  const throttle = array?.throttle ? ` ArrayTaskThrottle=${array.throttle}` : "";
  const inArray = array ? ` ArrayJobId=${array.jobId} ArrayTaskId=${display.arrayTasks(array)}${throttle}` : "";
  return `JobId=${job.id}${inArray} JobName=${job.name}`;
}

function times(job: JobView, display: Display): RecordLines {
  const limit = job.timeLimitSeconds ? formatDuration(job.timeLimitSeconds) : "UNLIMITED";
  return [
    `RunTime=${formatDuration(job.elapsedSeconds)} TimeLimit=${limit} TimeMin=N/A`,
    `SubmitTime=${display.time(job.submitTime)} EligibleTime=${display.time(job.eligibleTime)}`,
    `AccrueTime=${display.time(job.eligibleTime)}`,
    `StartTime=${display.time(facts.startTime(job))} EndTime=${display.time(facts.endTime(job))} Deadline=N/A`,
    `SuspendTime=None SecsPreSuspend=0 LastSchedEval=${display.time(job.startTime ?? job.submitTime)} Scheduler=Main`,
  ];
}

/** Neighbours with the same share get one line. */
function shareLines(shares: NodeShare[]): string[] {
  const runs: { nodes: string[]; text: string }[] = [];
  for (const { node, cpus, memoryMb, gpus } of shares) {
    const text = `CPU_IDs=${foldRanges(cpus)} Mem=${memoryMb} GRES=${gpus.length ? `gpu:${gpus.length}(IDX:${foldRanges(gpus)})` : ""}`;
    const run = runs.at(-1);
    if (run?.text === text) run.nodes.push(node);
    else runs.push({ nodes: [node], text });
  }
  return runs.map(({ nodes, text }) => `  Nodes=${foldHostlist(nodes)} ${text}`);
}

function resources(job: JobView, display: Display, details: boolean): RecordLines {
  const { request, size } = job;
  const waits = job.state === "PENDING";
  const nodes = waits && request.nodes ? `${size.nodes}-${request.maxNodes ?? size.nodes}` : size.nodes;
  const memory = facts.memoryRequest(job);
  return [
    `ReqNodeList=${orNull(foldHostlist(request.nodeList ?? []))} ExcNodeList=${orNull(foldHostlist(request.excludeNodes ?? []))}`,
    `NodeList=${facts.nodeList(job)}`,
    !waits && job.nodes[0] && `BatchHost=${job.nodes[0]}`,
    `NumNodes=${nodes} NumCPUs=${size.cpus} NumTasks=${size.tasks} CPUs/Task=${request.cpusPerTask ?? 1} ReqB:S:C:T=0:0:*:*`,
    `TRES=${display.resources(job)}`,
    `Socks/Node=* NtasksPerN:B:S:C=${request.ntasksPerNode ?? 0}:0:*:* CoreSpec=*`,
    ...(details && !waits ? [`JOB_GRES=${orNull(gres(size))}`, ...shareLines(job.shares)] : []),
    `MinCPUsNode=${facts.minCpusPerNode(job)} MinMemory${memory.per}=${display.memory(memory.megabytes)} MinTmpDiskNode=0`,
    `Features=${orNull(request.constraint)} DelayBoot=00:00:00`,
    `OverSubscribe=${facts.overSubscribe(job)} Contiguous=0 Licenses=(null) Network=(null)`,
  ];
}

function extras(job: JobView): RecordLines {
  const { request } = job;
  const gpus = {
    MemPerTres: request.memoryPerGpuMb,
    TresPerJob: request.gpus,
    TresPerNode: request.gpusPerNode,
    TresPerTask: request.gpusPerTask,
  };
  return [
    `Command=${orNull(facts.commandLine(job))}`,
    `WorkDir=${request.cwd}`,
    job.message && `SystemComment=${job.message} `,
    request.comment && `Comment=${request.comment} `,
    job.batch && `StdErr=${facts.streamPath(job, "error")}`,
    job.batch && `StdIn=${facts.streamPath(job, "input")}`,
    job.batch && `StdOut=${facts.streamPath(job, "output")}`,
    "Power=",
    ...Object.entries(gpus).map(([name, count]) => Boolean(count) && `${name}=${facts.gpuRequest(count)}`),
    (request.mailUser ?? request.mailType) &&
      `MailUser=${request.mailUser ?? job.user} MailType=${request.mailType ?? "NONE"}`,
  ].map((line) => line || undefined);
}

export function jobRecord(job: JobView, display: Display, details: boolean): RecordLines {
  const { request } = job;
  const group = ownGroup();
  const wckey = request.wckey ? ` WCKey=${request.wckey}` : "";
  const requeue = Number(request.requeue ?? true);
  return [
    identity(job, display),
    `UserId=${job.user}(${job.uid}) GroupId=${group.name}(${group.id}) MCS_label=N/A`,
    `Priority=${job.priority} Nice=${request.nice ?? 0} Account=${orNull(request.account)} QOS=${orNull(request.qos)}${wckey}`,
    `JobState=${job.state} Reason=${job.reason.replaceAll(" ", "_")} Dependency=${orNull(job.dependency)}`,
    `Requeue=${requeue} Restarts=${job.restarts} BatchFlag=${Number(job.batch)} Reboot=0 ExitCode=${job.exitCode ?? 0}:${job.exitSignal ?? 0}`,
    ...times(job, display),
    `Partition=${job.partition} AllocNode:Sid=${orNull(request.submitHost)}:0`,
    ...resources(job, display, details),
    ...extras(job),
  ];
}

export function stepRecord(entry: JobStep, display: Display): RecordLines {
  const { job, step } = entry;
  return [
    `StepId=${stepName(entry, display)} UserId=${job.uid} StartTime=${display.time(step.startTime)} TimeLimit=UNLIMITED`,
    `State=${step.state} Partition=${job.partition} NodeList=${foldHostlist(step.nodes)}`,
    `Nodes=${step.nodes.length} CPUs=${step.cpus} Tasks=${step.tasks} Name=${step.name} Network=(null)`,
    `TRES=cpu=${step.cpus},node=${step.nodes.length}`,
    "ResvPorts=(null)",
    "CPUFreqReq=Default",
  ];
}
