// Turns option values into a job request.
import { resolve } from "node:path";
import type { JobRequest } from "../job-request.ts";
import type { JobOptionValues } from "./job-options.ts";
import { notSupported } from "./option.ts";
import { Refusal } from "./refusal.ts";
import type { SbatchValues } from "./sbatch-options.ts";

export type Warn = (text: string) => void;

/** Options of which a stronger source's choice replaces a weaker one's. */
const MEMORY_OPTIONS = ["mem", "mem-per-cpu", "mem-per-gpu"];
const ALTERNATIVES = [MEMORY_OPTIONS, ["requeue", "no-requeue"], ["nodelist", "nodefile"], ["gres", "gpus-per-node"]];

/** Each source overrides those before it. */
export function mergeValues<Values extends object>(...sources: Values[]): Values {
  const merged: Record<string, unknown> = {};
  for (const source of sources) {
    const replaced = ALTERNATIVES.filter((names) => names.some((name) => name in source));
    for (const name of replaced.flat()) delete merged[name];
    Object.assign(merged, source);
  }
  return merged as Values;
}

export function checkMemoryOptions(values: JobOptionValues): void {
  if (MEMORY_OPTIONS.filter((name) => name in values).length > 1) {
    throw new Refusal("--mem, --mem-per-cpu, and --mem-per-gpu are mutually exclusive.", { style: "fatal" });
  }
}

/** Leaves out the fields that have no value, so that spreading the result overrides nothing by accident. */
export function defined<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

export function distinct<Item>(items: readonly Item[] | undefined): Item[] | undefined {
  return items?.length ? [...new Set(items)] : undefined;
}

/** With --ntasks-per-gpu, either number gives the other. */
function tasksAndGpus(values: JobOptionValues): Pick<JobRequest, "ntasks" | "ntasksPerNode" | "gpus"> {
  const given = {
    ntasks: values.ntasks,
    ntasksPerNode: values["ntasks-per-node"] ?? values["ntasks-per-socket"],
    gpus: values.gpus || undefined,
  };
  const [perGpu, gpusPerNode] = [values["ntasks-per-gpu"], values["gpus-per-node"] ?? values.gres];
  if (!perGpu) return given;
  if (given.gpus) return { ...given, ntasks: given.gpus * perGpu };
  if (gpusPerNode) return { ...given, ntasksPerNode: gpusPerNode * perGpu };
  if (given.ntasks) return { ...given, gpus: Math.ceil(given.ntasks / perGpu) };
  throw new Refusal("--ntasks-per-gpu needs a number of GPUs or of tasks");
}

/** The numbers of nodes and tasks, made to agree with each other and with the nodes named. */
function sizeFromOptions(values: JobOptionValues, warn: Warn) {
  const nodeList = distinct(values.nodelist ?? values.nodefile);
  const { ntasks, ntasksPerNode, gpus } = tasksAndGpus(values);
  let { min: nodes, max: maxNodes } = values.nodes ?? {};
  if (nodeList && nodes !== undefined) {
    const most = maxNodes ?? nodes;
    if (nodeList.length > most) throw new Refusal(`invalid number of nodes (-N ${nodeList.length}-${most})`);
    nodes = Math.max(nodes, nodeList.length);
  }
  const least = nodes ?? nodeList?.length ?? 1;
  if (ntasks !== undefined && ntasks < least) {
    warn(`Warning: can't run ${ntasks} processes on ${least} nodes, setting nnodes to ${ntasks}`);
    nodes = ntasks;
    nodeList?.splice(ntasks);
  }
  if (values["spread-job"] && nodes === undefined && ntasks !== undefined)
    [nodes, maxNodes] = [Math.min(least, ntasks), ntasks];
  if (maxNodes !== undefined) maxNodes = Math.min(maxNodes, ntasks ?? maxNodes);
  if (maxNodes === nodes || values["use-min-nodes"]) maxNodes = undefined;
  return { nodes, maxNodes, ntasks, nodeList, ntasksPerNode, gpus };
}

function cpusForGpus(values: JobOptionValues): Partial<JobRequest> {
  const cpus = values["cpus-per-gpu"];
  if (cpus === undefined) return {};
  if (values["cpus-per-task"]) throw new Refusal("--cpus-per-gpu is mutually exclusive with --cpus-per-task");
  if (values["gpus-per-task"]) return { cpusPerTask: cpus * values["gpus-per-task"] };
  const oneNode = (values.nodes?.max ?? values.nodes?.min ?? 1) === 1;
  const gpus = values["gpus-per-node"] ?? values.gres ?? (oneNode ? values.gpus : undefined);
  if (!gpus) throw notSupported("--cpus-per-gpu without a count of GPUs for a node or a task", "add --gpus-per-node");
  return { minCpusPerNode: Math.max(cpus * gpus, values.mincpus ?? 0) };
}

export function requestFromOptions(values: JobOptionValues, cwd: string, warn: Warn): Partial<JobRequest> {
  checkMemoryOptions(values);
  if (values.quiet && values.verbose) throw new Refusal("don't specify both --verbose (-v) and --quiet (-Q)");
  return defined({
    ...sizeFromOptions(values, warn),
    name: values["job-name"],
    cwd: values.chdir === undefined ? undefined : resolve(cwd, values.chdir),
    partition: values.partition || undefined,
    cpusPerTask: values["cpus-per-task"],
    minCpusPerNode: values.mincpus || undefined,
    ...cpusForGpus(values),
    memoryMb: values.mem,
    memoryPerCpuMb: values["mem-per-cpu"],
    memoryPerGpuMb: values["mem-per-gpu"],
    gpusPerNode: (values["gpus-per-node"] ?? values.gres) || undefined,
    gpusPerTask: values["gpus-per-task"] || undefined,
    exclusive: values.exclusive,
    overcommit: values.overcommit,
    excludeNodes: distinct(values.exclude),
    constraint: values.constraint || undefined,
    distribution: values.distribution?.text,
    timeLimitSeconds: values.time,
    beginTime: values.begin,
    hold: values.hold,
    nice: values.nice,
    dependency: values.dependency || undefined,
    warning: values.signal,
    comment: values.comment,
    account: values.account,
    qos: values.qos,
    wckey: values.wckey,
    mailUser: values["mail-user"],
    mailType: values["mail-type"],
  });
}

function filePattern(text: string | undefined): string | undefined {
  return text?.toLowerCase() === "none" ? "/dev/null" : text || undefined;
}

export function batchRequestFromOptions(values: SbatchValues, cwd: string, warn: Warn): Partial<JobRequest> {
  return defined({
    ...requestFromOptions(values, cwd, warn),
    array: values.array,
    input: filePattern(values.input),
    output: filePattern(values.output),
    error: filePattern(values.error),
    appendOutput: values["open-mode"],
    requeue: values["no-requeue"] ? false : values.requeue,
    checkpointIntervalSeconds: values.checkpoint || undefined,
    checkpointDir: values["checkpoint-dir"] && resolve(cwd, values["checkpoint-dir"]),
    killOnInvalidDependency: values["kill-on-invalid-dep"],
  });
}
