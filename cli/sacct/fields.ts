// sacct's columns. A row is a job or one of its steps.
import { formatDuration } from "../../protocol/duration.ts";
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { ExitStatus, JobView, StepView, Usage } from "../../protocol/job.ts";
import type { AccountField } from "../slurm/account-table.ts";
import type { Cell } from "../slurm/columns.ts";
import type { Display } from "../slurm/display.ts";
import { nodeList } from "../slurm/job-facts.ts";
import { stepSeconds } from "../slurm/steps.ts";
import { ownGroup } from "../slurm/users.ts";

export interface AccountRow {
  job: JobView;
  step?: StepView;
  /** The highest status of any of the job's steps. */
  worstStep?: ExitStatus | undefined;
  display: Display;
}

type Value = (row: AccountRow) => Cell;

/** Fields of Slurm's that nothing here measures. They stay blank, so that tools that ask for them still work. */
const UNMEASURED = [
  "AdminComment AssocID AveCPUFreq AveDiskRead AveDiskWrite AvePages AveRSS AveVMSize BlockID ConsumedEnergy",
  "ConsumedEnergyRaw Container DBIndex Flags Layout MaxDiskRead MaxDiskReadNode MaxDiskReadTask MaxDiskWrite",
  "MaxDiskWriteNode MaxDiskWriteTask MaxPages MaxPagesNode MaxPagesTask MaxRSSNode MaxRSSTask MaxVMSize MaxVMSizeNode",
  "MaxVMSizeTask McsLabel MinCPU MinCPUNode MinCPUTask QOSRAW ReqCPUFreq ReqCPUFreqGov ReqCPUFreqMax ReqCPUFreqMin",
  "Reservation ReservationId SubmitLine WCKeyID TRESUsageInAve TRESUsageInMax TRESUsageInMaxNode TRESUsageInMaxTask",
  "TRESUsageInMin TRESUsageInMinNode TRESUsageInMinTask TRESUsageInTot TRESUsageOutAve TRESUsageOutMax",
  "TRESUsageOutMaxNode TRESUsageOutMaxTask TRESUsageOutMin TRESUsageOutMinNode TRESUsageOutMinTask TRESUsageOutTot",
].flatMap((line) => line.split(" "));

const jobOnly =
  (value: Value): Value =>
  (row) =>
    row.step ? undefined : value(row);
const hasRun = ({ job }: AccountRow): boolean => job.state !== "PENDING" && job.nodes.length > 0;
const suffix = ({ step }: AccountRow): string => (step ? `.${step.stepId}` : "");
const cpus = ({ job, step }: AccountRow): number => step?.cpus ?? job.size.cpus;
const nodes = ({ job, step }: AccountRow): number => step?.nodes.length ?? job.size.nodes;
const elapsed = ({ job, step, display }: AccountRow): number =>
  step ? stepSeconds(step, display.now) : job.elapsedSeconds;
const usage = ({ job, step }: AccountRow): Usage =>
  (step ?? job).usage ?? { userSeconds: 0, systemSeconds: 0, peakMemoryKb: 0 };
const usedSeconds = (row: AccountRow): number => usage(row).userSeconds + usage(row).systemSeconds;

/** For a job that kept its size this is the elapsed seconds as shown, times that size. */
function summedOverSizes(
  size: (row: AccountRow) => number,
  total: (job: JobView) => number,
): (row: AccountRow) => number {
  return (row) =>
    row.step || row.job.resizes === 0 ? Math.floor(elapsed(row)) * size(row) : Math.round(total(row.job));
}

const cpuSeconds = summedOverSizes(cpus, (job) => job.cpuSeconds);

function waitSeconds({ job, display }: AccountRow): number {
  return (
    Math.max(0, (job.startTime ?? job.endTime ?? display.now) - (job.eligibleTime ?? Number.POSITIVE_INFINITY)) / 1000
  );
}

function suspendedSeconds({ job, display }: AccountRow): number {
  return job.startTime === null ? 0 : ((job.endTime ?? display.now) - job.startTime) / 1000 - job.elapsedSeconds;
}

/** Under an hour, with milliseconds: "01:02.345". */
function formatCpuTime(seconds: number): string {
  const milliseconds = Math.round(seconds * 1000);
  if (milliseconds === 0 || seconds >= 3600) return formatDuration(seconds);
  return `${formatDuration(milliseconds / 1000).slice(3)}.${`${milliseconds % 1000}`.padStart(3, "0")}`;
}

function exitCode({ job, step }: AccountRow): string {
  return step ? `${step.exit?.code ?? 0}:${step.exit?.signal ?? 0}` : `${job.exitCode ?? 0}:${job.exitSignal ?? 0}`;
}

function resources({ job: { size }, display }: AccountRow): string {
  const gpus = size.gpus ? `gres/gpu=${size.gpus},` : "";
  return `billing=${size.cpus},cpu=${size.cpus},${gpus}mem=${display.memory(size.memoryMb)},node=${size.nodes}`;
}

/** The accounts know no COMPLETING: a job runs until it has ended. */
export function accountState({ state }: Pick<JobView, "state">): string {
  return state === "COMPLETING" ? "RUNNING" : state;
}

const COLUMNS: [name: string, width: number, value: Value][] = [
  ["Account", 10, ({ job }) => job.request.account],
  ["AllocCPUS", 10, (row) => (hasRun(row) ? cpus(row) : 0)],
  ["AllocNodes", 10, (row) => (hasRun(row) ? nodes(row) : 0)],
  ["AllocTRES", 10, (row) => (row.step ? `cpu=${cpus(row)},node=${nodes(row)}` : hasRun(row) ? resources(row) : "")],
  ["AveCPU", 10, (row) => row.step?.usage && formatDuration(usedSeconds(row) / row.step.tasks)],
  ["Cluster", 10, () => CLUSTER_NAME],
  ["Comment", 14, jobOnly(({ job }) => job.request.comment)],
  ["Constraints", 19, jobOnly(({ job }) => job.request.constraint)],
  ["CPUTime", 10, (row) => formatDuration(cpuSeconds(row))],
  ["CPUTimeRAW", 10, cpuSeconds],
  ["Elapsed", 10, (row) => formatDuration(elapsed(row))],
  ["ElapsedRaw", 10, (row) => Math.floor(elapsed(row))],
  ["Eligible", 19, ({ job, step, display }) => display.time(step?.startTime ?? job.eligibleTime)],
  ["End", 19, ({ job, step, display }) => display.time((step ?? job).endTime)],
  ["ExitCode", 8, exitCode],
  ["GID", 6, jobOnly(() => ownGroup().id)],
  ["Group", 9, jobOnly(() => ownGroup().name)],
  ["JobID", -12, (row) => row.display.jobId(row.job) + suffix(row)],
  ["JobIDRaw", -12, (row) => row.job.id + suffix(row)],
  ["JobName", 10, ({ job, step }) => (step ?? job).name],
  ["MaxRSS", 10, ({ step, display }) => step?.usage && display.memory(step.usage.peakMemoryKb, "K")],
  ["NCPUS", 10, cpus],
  ["NNodes", 8, nodes],
  ["NodeList", 15, ({ job, step }) => (step ? foldHostlist(step.nodes) : nodeList(job) || "None assigned")],
  ["NodeSeconds", 11, summedOverSizes(nodes, (job) => job.nodeSeconds)],
  ["NTasks", 8, ({ step }) => step?.tasks],
  ["Partition", 10, jobOnly(({ job }) => job.partition)],
  ["Priority", 10, jobOnly(({ job }) => job.priority)],
  ["QOS", 10, jobOnly(({ job }) => job.request.qos)],
  ["Reason", 22, jobOnly(({ job }) => job.reason)],
  ["ReqCPUS", 8, cpus],
  ["ReqMem", 10, jobOnly(({ job, display }) => display.memory(job.size.memoryMb))],
  ["ReqNodes", 8, (row) => (!row.step && row.job.request.nodes) || nodes(row)],
  ["ReqTRES", 10, jobOnly(resources)],
  ["Reserved", 10, jobOnly((row) => formatDuration(waitSeconds(row)))],
  ["Resizes", 7, jobOnly(({ job }) => job.resizes)],
  ["Restarts", 8, jobOnly(({ job }) => job.restarts)],
  ["ResvCPU", 10, jobOnly((row) => formatDuration(Math.floor(waitSeconds(row)) * cpus(row)))],
  ["ResvCPURAW", 10, jobOnly((row) => Math.floor(waitSeconds(row)) * cpus(row))],
  ["Start", 19, ({ job, step, display }) => display.time((step ?? job).startTime, job.endTime ? "None" : "Unknown")],
  ["State", 10, ({ job, step }) => accountState(step ?? job)],
  ["Submit", 19, ({ job, step, display }) => display.time(step?.startTime ?? job.submitTime)],
  ["Suspended", 10, (row) => formatDuration(suspendedSeconds(row))],
  ["SystemComment", 14, jobOnly(({ job }) => job.message)],
  ["SystemCPU", 10, (row) => formatCpuTime(usage(row).systemSeconds)],
  ["Timelimit", 10, jobOnly(({ job }) => (job.timeLimitSeconds ? formatDuration(job.timeLimitSeconds) : "UNLIMITED"))],
  [
    "TimelimitRaw",
    12,
    jobOnly(({ job }) => (job.timeLimitSeconds ? Math.ceil(job.timeLimitSeconds / 60) : "UNLIMITED")),
  ],
  ["TotalCPU", 10, (row) => formatCpuTime(usedSeconds(row))],
  ["UID", 6, jobOnly(({ job }) => job.uid)],
  ["User", 9, jobOnly(({ job }) => job.user)],
  ["UserCPU", 10, (row) => formatCpuTime(usage(row).userSeconds)],
  ["WCKey", 10, jobOnly(({ job }) => job.request.wckey)],
  ["WorkDir", 20, jobOnly(({ job }) => job.request.cwd)],
  ["DerivedExitCode", 15, jobOnly(({ worstStep }) => `${worstStep?.code ?? 0}:${worstStep?.signal ?? 0}`)],
];

export const sacctFields: AccountField<AccountRow>[] = [
  ...COLUMNS.map(([name, width, value]) => ({ name, width, value })),
  ...UNMEASURED.map((name) => ({ name, width: Math.max(10, name.length), value: () => undefined })),
];
