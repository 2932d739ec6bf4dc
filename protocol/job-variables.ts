// The SLURM_* variables that describe a job: to its batch script, to salloc's command and to its steps.
import { foldCounts, sum } from "./counts.ts";
import { CLUSTER_NAME, type Environment } from "./environment.ts";
import { foldHostlist } from "./hostlist.ts";
import type { JobView, NodeShare } from "./job.ts";

export type JobFacts = Pick<
  JobView,
  "id" | "name" | "partition" | "user" | "uid" | "restarts" | "array" | "shares" | "defaultMemoryPerCpuMb" | "request"
>;

/** Leaves out the variables that have no value. */
export function variables(values: Record<string, string | number | null | undefined>): Environment {
  const env: Environment = {};
  for (const [name, value] of Object.entries(values))
    if (value !== undefined && value !== null) env[name] = String(value);
  return env;
}

/** The part that changes when a job resizes. */
export function allocationVariables(shares: readonly NodeShare[]): Environment {
  const nodeList = foldHostlist(shares.map((share) => share.node));
  return variables({
    SLURM_NODELIST: nodeList,
    SLURM_JOB_NODELIST: nodeList,
    SLURM_NNODES: shares.length,
    SLURM_JOB_NUM_NODES: shares.length,
    SLURM_JOB_CPUS_PER_NODE: foldCounts(shares.map((share) => share.cpus.length)),
  });
}

export function jobVariables(job: JobFacts): Environment {
  const { request, array, shares } = job;
  const tasksPerNode = shares.map((share) => share.tasks);
  const ntasks = request.ntasks ?? (request.ntasksPerNode && sum(tasksPerNode));
  return variables({
    ...allocationVariables(shares),
    SLURM_CLUSTER_NAME: CLUSTER_NAME,
    SLURM_JOB_ID: job.id,
    SLURM_JOBID: job.id,
    SLURM_JOB_NAME: job.name,
    SLURM_JOB_PARTITION: job.partition,
    SLURM_JOB_USER: job.user,
    SLURM_JOB_UID: job.uid,
    SLURM_JOB_ACCOUNT: request.account,
    SLURM_JOB_QOS: request.qos,
    SLURM_JOB_DEPENDENCY: request.dependency,
    SLURM_SUBMIT_DIR: request.submitDir ?? request.cwd,
    SLURM_SUBMIT_HOST: request.submitHost,
    SLURM_RESTART_COUNT: job.restarts || undefined,
    SLURM_NTASKS: ntasks,
    SLURM_NPROCS: ntasks,
    SLURM_NTASKS_PER_NODE: request.ntasksPerNode,
    SLURM_TASKS_PER_NODE: foldCounts(tasksPerNode),
    SLURM_CPUS_PER_TASK: request.cpusPerTask,
    SLURM_DISTRIBUTION: request.distribution,
    SLURM_OVERCOMMIT: request.overcommit ? 1 : undefined,
    SLURM_MEM_PER_NODE: request.memoryMb,
    SLURM_MEM_PER_CPU: request.memoryPerCpuMb ?? job.defaultMemoryPerCpuMb,
    SLURM_MEM_PER_GPU: request.memoryPerGpuMb,
    SLURM_GPUS: request.gpus,
    SLURM_GPUS_PER_NODE: request.gpusPerNode,
    SLURM_GPUS_PER_TASK: request.gpusPerTask,
    SLURM_ARRAY_JOB_ID: array?.jobId,
    SLURM_ARRAY_TASK_ID: array?.taskId,
    SLURM_ARRAY_TASK_COUNT: array?.count,
    SLURM_ARRAY_TASK_MIN: array?.min,
    SLURM_ARRAY_TASK_MAX: array?.max,
    SLURM_ARRAY_TASK_STEP: array?.step,
  });
}
