// squeue's columns for steps.
import { formatShortDuration } from "../../protocol/duration.ts";
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import { type Field, field, fixedFields } from "../slurm/columns.ts";
import { type JobStep, stepName, stepSeconds } from "../slurm/steps.ts";

export const ALL_STEP_LETTERS = "bijluAMNPSU";

const STEPS_IN_A_JOB = 2 ** 20;
const column = field<JobStep>;

/** The batch script comes after a job's numbered steps. */
function idRank({ job, step }: JobStep): number {
  return job.id + (step.stepId === "batch" ? STEPS_IN_A_JOB - 1 : step.stepId) / STEPS_IN_A_JOB;
}

export const stepFields: Field<JobStep>[] = [
  column("StepID %i", "STEPID", stepName, idRank),
  column("JobID", "JOBID", ({ job }) => job.id),
  column("ArrayJobID", "ARRAY_JOB_ID", ({ job }) => job.array?.jobId ?? job.id),
  column("ArrayTaskID", "ARRAY_TASK_ID", ({ job }) => job.array?.taskId ?? "N/A"),
  column("StepName Name %j", "NAME", ({ step }) => step.name),
  column("StepState", "STATE", ({ step }) => step.state),
  column("Partition %P", "PARTITION", ({ job }) => job.partition),
  column("UserName %u", "USER", ({ job }) => job.user),
  column("UserID %U", "UID", ({ job }) => job.uid),
  column("Nodes %N", "NODELIST", ({ step }) => foldHostlist(step.nodes)),
  column("NumTasks NumTask %A", "TASKS", ({ step }) => step.tasks),
  column("NumCPUs", "CPUS", ({ step }) => step.cpus),
  column(
    "StartTime %S",
    "START_TIME",
    ({ step }, display) => display.time(step.startTime),
    ({ step }) => step.startTime,
  ),
  column(
    "TimeUsed %M",
    "TIME",
    ({ step }, { now }) => formatShortDuration(stepSeconds(step, now)),
    ({ step }) => -step.startTime,
  ),
  ...fixedFields<JobStep>([
    ["TimeLimit %l", "TIME_LIMIT", "UNLIMITED"],
    ["tres-per-job %b", "TRES_PER_JOB", null],
    ["Cluster", "CLUSTER", CLUSTER_NAME],
  ]),
];
