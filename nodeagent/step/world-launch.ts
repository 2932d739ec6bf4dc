// Spells a world out, task by task, for a launch plugin.
import type { Proc } from "../../native/pmix/server.ts";
import { foldCounts, sum } from "../../protocol/counts.ts";
import { type Environment, withoutJobVariables } from "../../protocol/environment.ts";
import { Failure } from "../../protocol/errors.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { NodeShare } from "../../protocol/job.ts";
import { type JobFacts, jobVariables, variables } from "../../protocol/job-variables.ts";
import type { StepApp, StepRequest } from "../../protocol/step-api.ts";
import type { WorldLaunch } from "../launch/plugin.ts";
import type { TaskLaunch } from "../peer-api.ts";
import { groupRanks } from "../ranks.ts";

export interface WorldSpec {
  /** The node of each rank. */
  hosts: string[];
  apps: StepApp[];
  /** Added to the step's environment. */
  env?: Environment;
  /** What it may use on each node. Default: all that the job has there. */
  shares?: NodeShare[];
  /** Whether it reads the step's input. */
  readsInput?: boolean;
  parent?: Proc;
}

export interface StepFacts {
  job: JobFacts;
  stepId: number;
  request: StepRequest;
}

function appNumbers({ apps, hosts }: WorldSpec): number[] {
  const numbers = new Array<number>(hosts.length).fill(apps.findIndex((app) => !app.ranks));
  apps.forEach(({ ranks = [] }, number) => {
    for (const rank of ranks) if (rank < hosts.length) numbers[rank] = number;
  });
  const orphan = numbers.indexOf(-1);
  if (orphan >= 0) throw new Failure("INVALID_INPUT", `task ${orphan} has no program; give one for every task`);
  return numbers;
}

/** A task's turn among the CPUs or GPUs of its node. It wraps around when tasks outnumber them. */
function slice(positions: readonly number[], localId: number, each: number): number[] {
  const length = Math.min(each, positions.length);
  return Array.from({ length }, (_, i) => positions[(localId * each + i) % positions.length] ?? 0);
}

function stepVariables({ job, stepId, request }: StepFacts, groups: Map<string, number[]>): Environment {
  const counts = [...groups.values()].map((ranks) => ranks.length);
  const insideThisJob = request.env.SLURM_JOB_ID === String(job.id);
  return {
    ...(insideThisJob ? request.env : withoutJobVariables(request.env)),
    ...jobVariables(job),
    ...variables({
      SLURM_STEP_ID: stepId,
      SLURM_STEPID: stepId,
      SLURM_STEP_NODELIST: foldHostlist([...groups.keys()]),
      SLURM_STEP_NUM_NODES: groups.size,
      SLURM_NNODES: groups.size,
      SLURM_STEP_NUM_TASKS: sum(counts),
      SLURM_NTASKS: sum(counts),
      SLURM_NPROCS: sum(counts),
      SLURM_STEP_TASKS_PER_NODE: foldCounts(counts),
      SLURM_TASKS_PER_NODE: foldCounts(counts),
      SLURM_CPUS_PER_TASK: request.geometry.cpusPerTask,
    }),
  };
}

export function describeWorld(step: StepFacts, namespace: string, spec: WorldSpec): WorldLaunch {
  const { job, stepId, request } = step;
  const { cpusPerTask = 1, gpusPerTask } = request.geometry;
  const groups = groupRanks(spec.hosts);
  const numbers = appNumbers(spec);
  const offsets = new Map(
    [...groupRanks(numbers).values()].flatMap((ranks) => ranks.map((rank, offset) => [rank, offset])),
  );
  const shareOf = new Map((spec.shares ?? job.shares).map((share) => [share.node, share]));

  function describeTask(rank: number, localId: number, { cpus, gpus }: NodeShare): TaskLaunch {
    const { argv = [], cwd = request.cwd, env, substitute } = spec.apps[numbers[rank] ?? 0] ?? {};
    const fill = (text: string): string =>
      text.replace(/%[to]/g, (mark) => String(mark === "%t" ? rank : offsets.get(rank)));
    return {
      rank,
      argv: substitute ? argv.map(fill) : argv,
      cwd,
      env: { ...env, ...variables({ SLURM_PROCID: rank, SLURM_LOCALID: localId }) },
      cpus: slice(cpus, localId, cpusPerTask),
      gpus: gpusPerTask ? slice(gpus, localId, gpusPerTask) : gpus,
    };
  }

  const parts: WorldLaunch["parts"] = new Map();
  for (const [node, ranks] of groups) {
    const share = shareOf.get(node);
    if (!share) throw new Failure("NODE_UNKNOWN", `${node} is not one of the job's nodes`);
    const env = variables({
      SLURMD_NODENAME: node,
      SLURM_NODEID: parts.size,
      SLURM_GTIDS: ranks.join(","),
      SLURM_CPUS_ON_NODE: share.cpus.length,
      SLURM_GPUS_ON_NODE: share.gpus.length || undefined,
      SLURM_STEP_GPUS: share.gpus.join(",") || undefined,
    });
    parts.set(node, { env, cpus: share.cpus, tasks: ranks.map((rank, localId) => describeTask(rank, localId, share)) });
  }

  const universeSize = Math.max(spec.hosts.length, sum(job.shares.map((share) => share.cpus.length)));
  return {
    run: { jobId: job.id, restarts: job.restarts },
    world: { namespace, hosts: spec.hosts, appNumbers: numbers, universeSize, parent: spec.parent },
    parts,
    env: { ...stepVariables(step, groups), ...spec.env },
    searchPath: request.searchPath,
    umask: request.umask ?? 0o022,
    limits: request.limits,
    cpuBinding: request.cpuBinding,
    mpi: request.mpi,
    malleable: request.malleable ?? false,
    io: spec.readsInput ? request.io : { ...request.io, stdin: { kind: "none" }, terminal: undefined },
    patternValues: { jobId: job.id, jobName: job.name, user: job.user, array: job.array, stepId },
  };
}
