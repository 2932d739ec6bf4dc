// Which part of its job a step asks for.

import type { JobView } from "../../protocol/job.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { notSupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { distinct, type Warn } from "../../protocol/options/request.ts";
import type { StepGeometry } from "../../protocol/step-api.ts";
import type { SrunValues } from "./options.ts";

function layout(values: SrunValues): StepGeometry {
  const spread = values.distribution?.spread;
  const shared = { cpusPerTask: values["cpus-per-task"], overcommit: values.overcommit, overlap: values.overlap };
  if (spread !== "arbitrary") return { ...shared, distribution: spread };
  const hosts = values.nodelist ?? values.nodefile;
  if (!hosts) throw new Refusal("--distribution=arbitrary needs each task's node, from --nodelist or SLURM_HOSTFILE");
  if (hosts.length < (values.ntasks ?? 0)) {
    throw new Refusal(
      `--distribution=arbitrary has ${hosts.length} hosts for ${values.ntasks} tasks; list one for each`,
    );
  }
  return { ...shared, hosts: hosts.slice(0, values.ntasks) };
}

/** What a job must have for a step whose tasks are placed one by one. */
export function roomForHosts(values: SrunValues): Partial<JobRequest> {
  const counts = new Map<string, number>();
  for (const host of layout(values).hosts ?? []) counts.set(host, (counts.get(host) ?? 0) + 1);
  if (counts.size === 0) return {};
  const ntasksPerNode = [...counts.values()].reduce((a, b) => Math.max(a, b));
  return {
    nodeList: [...counts.keys()],
    nodes: counts.size,
    ntasks: undefined,
    ntasksPerNode,
    distribution: undefined,
  };
}

/** The one step of a job that srun made for it. */
export function wholeJobGeometry(values: SrunValues, { nodes, request }: JobView): StepGeometry {
  const { ntasks, ntasksPerNode, cpusPerTask, gpusPerTask } = request;
  return { ...layout(values), nodes: nodes.length, ntasks, ntasksPerNode, cpusPerTask, gpusPerTask };
}

function nodeCount(values: SrunValues, flags: SrunValues, job: JobView, warn: Warn): number | undefined {
  const usable = job.nodes.slice(values.relative).filter((node) => !values.exclude?.includes(node)).length;
  const asked = flags.nodes?.min ?? 0;
  if (asked > usable) throw new Refusal(`Only allocated ${usable} nodes asked for ${asked}`);
  // The job's variables go stale when it shrinks.
  const nodes = values.nodes && Math.max(1, Math.min(values.nodes.min, usable));
  const { ntasks } = values;
  if (nodes === undefined || ntasks === undefined || ntasks >= nodes) return nodes;
  warn(`Warning: can't run ${ntasks} processes on ${nodes} nodes, setting nnodes to ${ntasks}`);
  return ntasks;
}

function tasksPerNode(values: SrunValues, nodes: number | undefined, warn: Warn): number | undefined {
  const { ntasks, "ntasks-per-node": perNode = values["ntasks-per-socket"] } = values;
  if (!perNode || !ntasks || !nodes || ntasks === perNode * nodes) return perNode;
  if (ntasks > perNode) {
    warn(
      `Warning: can't honor --ntasks-per-node set to ${perNode} which doesn't match the requested tasks ${ntasks} ` +
        `with the number of requested nodes ${nodes}. Ignoring --ntasks-per-node.`,
    );
  }
  return undefined;
}

/** A step of a job that exists. Memory and GPUs that only the job's variables name are the job's, not a claim. */
export function stepGeometry(values: SrunValues, flags: SrunValues, job: JobView, warn: Warn): StepGeometry {
  if (flags["ntasks-per-gpu"]) throw notSupported("--ntasks-per-gpu for a step", "give --ntasks and --gpus");
  const common: StepGeometry = {
    ...layout(values.distribution?.spread === "arbitrary" ? { ...values, ntasks: flags.ntasks } : values),
    exact: Boolean(values.exact || values.exclusive || values["cpus-per-task"]),
    memoryMb: flags.mem,
    memoryPerCpuMb: flags["mem-per-cpu"],
    gpus: flags.gpus,
    gpusPerNode: flags["gpus-per-node"] ?? flags.gres,
    gpusPerTask: values["gpus-per-task"],
  };
  if (common.hosts) return common;
  const nodes = nodeCount(values, flags, job, warn);
  return {
    ...common,
    nodes,
    maxNodes: flags.nodes?.max && Math.min(flags.nodes.max, values.ntasks ?? flags.nodes.max),
    ntasks: values.ntasks,
    ntasksPerNode: tasksPerNode(
      values,
      nodes,
      flags.ntasks || flags.nodes || flags["ntasks-per-node"] ? warn : () => {},
    ),
    nodeList: distinct(values.nodelist ?? values.nodefile),
    excludeNodes: values.exclude,
    relative: values.relative,
  };
}
