// squeue's columns for jobs.
import { formatShortDuration } from "../../protocol/duration.ts";
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { JobState, JobView } from "../../protocol/job.ts";
import { type Field, field, fixedFields } from "../slurm/columns.ts";
import * as facts from "../slurm/job-facts.ts";
import { stateCodes } from "../slurm/states.ts";
import { ownGroup } from "../slurm/users.ts";

export const ALL_JOB_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

const MAX_PRIORITY = 2 ** 32 - 1;
const MAX_ARRAY_INDEX = 2 ** 22;
const STATES_WITH_REASON: JobState[] = ["PENDING", "FAILED", "TIMEOUT", "OUT_OF_MEMORY"];

const job = field<JobView>;

function timeField(names: string, header: string, time: (job: JobView) => number | null): Field<JobView> {
  return job(
    names,
    header,
    (j, display) => display.time(time(j), "N/A"),
    (j) => time(j) ?? Number.POSITIVE_INFINITY,
  );
}

function durationField(names: string, header: string, seconds: (job: JobView) => number): Field<JobView> {
  return job(
    names,
    header,
    (j) => (Number.isFinite(seconds(j)) ? formatShortDuration(seconds(j)) : "UNLIMITED"),
    seconds,
  );
}

const limit = (j: JobView): number => j.timeLimitSeconds || Number.POSITIVE_INFINITY;
const idRank = ({ id, array }: JobView): number =>
  (array?.jobId ?? id) + (array ? (array.taskId ?? MAX_ARRAY_INDEX - 1) / MAX_ARRAY_INDEX : 0);
const memoryMb = (j: JobView): number => facts.memoryRequest(j).megabytes;
const waitStatus = (j: JobView): number => (j.exitCode ?? 0) * 256 + (j.exitSignal ?? 0);

/** Slurm's order for rows that tie: held jobs newest first, the others oldest first. */
export function inQueueOrder(jobs: JobView[]): JobView[] {
  const rank = (j: JobView): number => (j.priority === 0 ? idRank(j) - 2 * Math.floor(idRank(j)) : idRank(j));
  return jobs.toSorted((a, b) => rank(a) - rank(b));
}

export const jobFields: Field<JobView>[] = [
  job("JobArrayID %i", "JOBID", (j, display) => display.jobId(j), idRank),
  job("JobID %A", "JOBID", (j) => j.id),
  job("ArrayJobID %F", "ARRAY_JOB_ID", (j) => j.array?.jobId ?? j.id),
  job(
    "ArrayTaskID %K",
    "ARRAY_TASK_ID",
    (j, display) => (j.array ? display.arrayTasks(j.array) : "N/A"),
    (j) => j.array?.taskId ?? -1,
  ),
  job("Name %j", "NAME", (j) => j.name),
  job("Partition %P", "PARTITION", (j) => j.partition),
  job("State %T", "STATE", (j) => j.state),
  job("StateCompact %t", "ST", (j) => stateCodes[j.state]),
  job("Reason %r", "REASON", (j) => j.reason),
  job("ReasonList %R", "NODELIST(REASON)", (j) =>
    STATES_WITH_REASON.includes(j.state) ? `(${j.reason})` : facts.nodeList(j),
  ),
  job("Dependency %E", "DEPENDENCY", (j) => j.dependency),
  job("UserName %u", "USER", (j) => j.user),
  job("UserID %U", "UID", (j) => j.uid),
  job("GroupName %g", "GROUP", () => ownGroup().name),
  job("GroupID %G", "GROUP", () => ownGroup().id),
  job(
    "Priority %p",
    "PRIORITY",
    (j) => (j.priority / MAX_PRIORITY).toFixed(14),
    (j) => j.priority,
  ),
  job("PriorityLong %Q", "PRIORITY", (j) => j.priority),
  job("Nice %y", "NICE", (j) => j.request.nice ?? 0),

  job("NodeList %N", "NODELIST", facts.nodeList),
  job("BatchHost %B", "EXEC_HOST", (j) => (j.state !== "PENDING" && j.nodes[0]) || "n/a"),
  job("ReqNodes %n", "REQ_NODES", (j) => foldHostlist(j.request.nodeList ?? [])),
  job("ExcNodes %x", "EXC_NODES", (j) => foldHostlist(j.request.excludeNodes ?? [])),
  job("NumNodes %D", "NODES", (j) => j.size.nodes),
  job("MaxNodes", "MAX_NODES", (j) => (j.state === "PENDING" && j.request.maxNodes) || j.size.nodes),
  job("NumCPUs %C", "CPUS", (j) => j.size.cpus),
  job("MaxCPUs", "MAX_CPUS", (j) => j.size.cpus),
  job("MinCPUs %c", "MIN_CPUS", facts.minCpusPerNode),
  job("NumTasks", "TASKS", (j) => j.size.tasks),
  job("cpus-per-task", "CPUS_PER_TASK", (j) => j.request.cpusPerTask ?? 1),
  job("NTPerNode", "NTASKS_PER_NODE", (j) => j.request.ntasksPerNode ?? 0),
  job("MinMemory %m", "MIN_MEMORY", (j, display) => display.memory(memoryMb(j)), memoryMb),
  job("OverSubscribe %h", "OVER_SUBSCRIBE", facts.overSubscribe),
  job("Feature %f", "FEATURES", (j) => j.request.constraint),
  job("tres-alloc tres", "TRES_ALLOC", (j, display) => display.resources(j)),
  job("tres-per-node gres %b", "TRES_PER_NODE", (j) => facts.gpuRequest(j.request.gpusPerNode) ?? "N/A"),
  job("tres-per-job", "TRES_PER_JOB", (j) => facts.gpuRequest(j.request.gpus) ?? "N/A"),
  job("tres-per-task", "TRES_PER_TASK", (j) => facts.gpuRequest(j.request.gpusPerTask) ?? "N/A"),
  job("mem-per-tres", "MEM_PER_TRES", (j) => facts.gpuRequest(j.request.memoryPerGpuMb) ?? "N/A"),

  timeField("SubmitTime %V", "SUBMIT_TIME", (j) => j.submitTime),
  timeField("EligibleTime", "ELIGIBLE_TIME", (j) => j.eligibleTime),
  timeField("AccrueTime", "ACCRUE_TIME", (j) => j.eligibleTime),
  timeField("LastSchedEval", "LAST_SCHED_EVAL", (j) => j.startTime ?? j.submitTime),
  timeField("StartTime %S", "START_TIME", facts.startTime),
  timeField("EndTime %e", "END_TIME", facts.endTime),
  durationField("TimeLimit %l", "TIME_LIMIT", limit),
  durationField("TimeLeft %L", "TIME_LEFT", (j) => limit(j) - Math.floor(j.elapsedSeconds)),
  durationField("TimeUsed %M", "TIME", (j) => j.elapsedSeconds),
  job("PendingTime", "PENDING_TIME", (j, { now }) => Math.floor(((j.startTime ?? now) - j.submitTime) / 1000)),

  job("Command %o", "COMMAND", facts.commandLine),
  job("WorkDir %Z", "WORK_DIR", (j) => j.request.cwd),
  job("StdIn", "STDIN", (j) => facts.streamPath(j, "input")),
  job("StdOut", "STDOUT", (j) => facts.streamPath(j, "output")),
  job("StdErr", "STDERR", (j) => facts.streamPath(j, "error")),
  job("AllocNodes", "ALLOC_NODES", (j) => j.request.submitHost),
  job("BatchFlag", "BATCH_FLAG", (j) => Number(j.batch)),
  job("Requeue", "REQUEUE", (j) => Number(j.request.requeue ?? true)),
  job("RestartCnt", "RESTART_COUNT", (j) => j.restarts),
  job("exit_code", "EXIT_CODE", waitStatus),
  job("system_comment", "SYSTEM_COMMENT", (j) => j.message),
  job("Account %a", "ACCOUNT", (j) => j.request.account),
  job("QOS %q", "QOS", (j) => j.request.qos),
  job("WCKey %w", "WCKEY", (j) => j.request.wckey),
  job("Comment %k", "COMMENT", (j) => j.request.comment),

  ...fixedFields<JobView>([
    ["Cluster", "CLUSTER", CLUSTER_NAME],
    ["MinTmpDisk %d", "MIN_TMP_DISK", 0],
    ["Sockets %H", "SOCKETS_PER_NODE", "*"],
    ["Cores %I", "CORES_PER_SOCKET", "*"],
    ["Threads %J", "THREADS_PER_CORE", "*"],
    ["SCT %z", "S:C:T", "*:*:*"],
    ["Contiguous %O", "CONTIGUOUS", 0],
    ["SelectJobInfo %s", "", ""],
    ["Reservation %v", "RESERVATION", null],
    ["Licenses %W", "LICENSES", null],
    ["CoreSpec %X", "CORE_SPEC", "N/A"],
    ["SchedNodes %Y", "SCHEDNODES", null],
    ["admin_comment", "ADMIN_COMMENT", null],
    ["AssocID", "ASSOC_ID", 0],
    ["BurstBuffer", "BURST_BUFFER", null],
    ["Container", "CONTAINER", null],
    ["cpus-per-tres", "CPUS_PER_TRES", "N/A"],
    ["Deadline", "DEADLINE", "N/A"],
    ["HetJobID", "HET_JOB_ID", "N/A"],
    ["HetJobIDSet", "HET_JOB_ID_SET", "N/A"],
    ["HetJobOffset", "HET_JOB_OFFSET", "N/A"],
    ["MCSLabel", "MCSLABEL", null],
    ["MinTime", "TIME_MIN", "0:00"],
    ["Network", "NETWORK", null],
    ["NTPerCore", "NTASKS_PER_CORE", "N/A"],
    ["NTPerSocket", "NTASKS_PER_SOCKET", "N/A"],
    ["PreemptTime", "PREEMPT_TIME", "N/A"],
    ["Prefer", "PREFER", null],
    ["Profile", "PROFILE", "NotSet"],
    ["Reboot", "REBOOT", 0],
    ["tres-bind", "TRES_BIND", "N/A"],
    ["tres-freq", "TRES_FREQ", "N/A"],
    ["tres-per-socket", "TRES_PER_SOCKET", "N/A"],
  ]),
];
