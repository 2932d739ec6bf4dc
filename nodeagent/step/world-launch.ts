// Spells a world out, task by task, for a launch plugin.
import { foldCounts, sum } from "../../protocol/counts.ts";
import { type Environment, withoutJobVariables } from "../../protocol/environment.ts";
import { Failure } from "../../protocol/errors.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { NodeShare } from "../../protocol/job.ts";
import { type JobFacts, jobVariables, variables } from "../../protocol/job-variables.ts";
import type { SpawnRequest } from "../../protocol/spawn.ts";
import type { StepApp, StepIo, StepRequest } from "../../protocol/step-api.ts";
import type { WorldLaunch } from "../launch/plugin.ts";
import type { TaskLaunch } from "../peer-api.ts";
import { groupRanks } from "../ranks.ts";
import { requestedMemoryMb } from "../tasks/memory.ts";

/** A spawned program has more to say than one of srun's. */
export interface WorldApp extends StepApp, Pick<TaskLaunch, "program" | "unset" | "bound"> {
  indexArgv?: boolean;
  inSessionDir?: boolean;
  processSet?: string;
  mapping?: string;
}

export interface LiveTask {
  node: string;
  nodeRank: number;
  cpus: number[];
}

export interface WorldSpec {
  /** The node of each rank. */
  hosts: string[];
  /** The CPUs of each rank. Default: their turn among those of their node. */
  cpus?: number[][];
  apps: WorldApp[];
  /** Added to the step's environment. */
  env?: Environment;
  /** What it may use on each node. Default: all that the job has there. */
  shares?: NodeShare[];
  /** Whether it reads the step's input. */
  readsInput?: boolean;
  spawn?: SpawnRequest;
}

export interface StepFacts {
  job: JobFacts;
  stepId: number;
  request: StepRequest;
  /** The job's other tasks: those that run, and the count of all that it has started. */
  neighbours: readonly LiveTask[];
  tasksStarted: number;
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

/** Each rank takes the lowest number that no live task of the job has on its node. */
function nodeRanks(groups: Map<string, number[]>, neighbours: readonly LiveTask[]): number[] {
  const taken = new Set(neighbours.map(({ node, nodeRank }) => `${node} ${nodeRank}`));
  const numbers: number[] = [];
  for (const [node, ranks] of groups) {
    let next = 0;
    for (const rank of ranks) {
      while (taken.has(`${node} ${next}`)) next++;
      numbers[rank] = next++;
    }
  }
  return numbers;
}

function worldIo({ io }: StepRequest, { readsInput, spawn }: WorldSpec): StepIo {
  if (readsInput) return io;
  const own: StepIo = { ...io, stdin: { kind: "none" }, terminal: undefined };
  if (spawn?.input) own.stdin = { kind: "client", ...spawn.input };
  for (const stream of ["stdout", "stderr"] as const) {
    if (spawn?.files) own[stream] = { kind: "file", pattern: spawn.files[stream], append: true };
    else if (spawn?.forwarded.includes(stream)) own[stream] = { kind: "client" };
  }
  return own;
}

export function describeWorld(step: StepFacts, namespace: string, spec: WorldSpec): WorldLaunch {
  const { job, stepId, request, neighbours } = step;
  const { cpusPerTask = 1, gpusPerTask } = request.geometry;
  const groups = groupRanks(spec.hosts);
  const numbers = appNumbers(spec);
  const offsets = new Map(
    [...groupRanks(numbers).values()].flatMap((ranks) => ranks.map((rank, offset) => [rank, offset])),
  );
  const shareOf = new Map((spec.shares ?? job.shares).map((share) => [share.node, share]));

  function describeTask(rank: number, localId: number, { cpus, gpus }: NodeShare): TaskLaunch {
    const app: WorldApp = spec.apps[numbers[rank] ?? 0] ?? { argv: [] };
    const { program, argv, cwd = request.cwd, env, unset, bound } = app;
    const fill = (text: string): string =>
      text.replace(/%[to]/g, (mark) => String(mark === "%t" ? rank : offsets.get(rank)));
    return {
      rank,
      program,
      argv: app.substitute ? argv.map(fill) : app.indexArgv ? argv.with(0, `${argv[0]}-${rank}`) : argv,
      cwd: app.inSessionDir ? undefined : cwd,
      unset,
      bound,
      env: { ...env, ...variables({ SLURM_PROCID: rank, SLURM_LOCALID: localId }) },
      cpus: spec.cpus?.[rank] ?? slice(cpus, localId, cpusPerTask),
      gpus: gpusPerTask ? slice(gpus, localId, gpusPerTask) : gpus,
    };
  }

  const indexOf = new Map(job.shares.map(({ node }, index) => [node, index]));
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
    const tasks = ranks.map((rank, localId) => describeTask(rank, localId, share));
    parts.set(node, { env, cpus: share.cpus, tasks, memoryMb: requestedMemoryMb(job, indexOf.get(node) ?? 0) });
  }

  const sharing = groupRanks([...spec.hosts, ...neighbours.map(({ node }) => node)]);
  const byDefault = request.geometry.distribution?.kind ?? "block";
  const world = {
    namespace,
    hosts: spec.hosts,
    appNumbers: numbers,
    nodeRanks: nodeRanks(groups, neighbours),
    apps: spec.apps.map(({ argv, cwd = request.cwd, mapping = byDefault, processSet }) => ({
      argv,
      cwd,
      mapping,
      processSet,
    })),
    nodes: job.shares.map(({ node: name, cpus, memoryMb }) => ({
      name,
      slots: cpus.length,
      tasks: sharing.get(name)?.length ?? 0,
      memoryMb,
    })),
    firstGlobalRank: step.tasksStarted,
    parent: spec.spawn?.parent,
  };
  return {
    run: { jobId: job.id, restarts: job.restarts },
    world,
    parts,
    env: { ...stepVariables(step, groups), ...spec.env },
    searchPath: request.searchPath,
    umask: request.umask ?? 0o022,
    limits: request.limits,
    cpuBinding: request.cpuBinding,
    mpi: request.mpi,
    malleable: request.malleable ?? false,
    io: worldIo(request, spec),
    restarts: spec.spawn?.restarts,
    preload: spec.spawn?.preload,
    spawn: spec.spawn,
    patternValues: { jobId: job.id, jobName: job.name, user: job.user, array: job.array, stepId },
  };
}
