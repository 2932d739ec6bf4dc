// Reads slurmrestd's description of a job. The versions differ in how they spell values, and all spellings are taken.
import type { JobChanges } from "../../../protocol/client-api.ts";
import { parseTimeLimit } from "../../../protocol/duration.ts";
import { Failure } from "../../../protocol/errors.ts";
import { expandHostlist } from "../../../protocol/hostlist.ts";
import type { JobRequest } from "../../../protocol/job-request.ts";
import { parseMemoryMb } from "../../../protocol/memory.ts";
import type { Parser } from "../../../protocol/options/option.ts";
import { defined } from "../../../protocol/options/request.ts";
import { futureTime, gpuCount, gres, nodeRange, parseSignal, warningSignal } from "../../../protocol/options/values.ts";
import type { Fields } from "./dialect.ts";

export type Description = JobChanges & Partial<Pick<JobRequest, "script" | "env">>;

/** These would change how the job runs, so they are refused. Other unknown fields only get a warning. */
const UNSUPPORTED =
  /^(reservation|licenses|deadline|burst_buffer|container|container_id|crontab|reboot|immediate|x11|cpus_per_gpu|cpus_per_tres|memory_per_tres|gpus_per_socket|tres_per_socket|time_minimum|end_time)$/;

const FLAGS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

function isUnset(value: unknown): boolean {
  const { set, infinite } = (value ?? {}) as Fields;
  return value === null || (set === false && !infinite) || (Array.isArray(value) && value.length === 0);
}

class Reader {
  readonly unread: Set<string>;
  private readonly fields: Fields;

  constructor(fields: Fields) {
    this.fields = fields;
    this.unread = new Set(Object.keys(fields).filter((name) => !isUnset(fields[name])));
  }

  take<Value>(name: string, read: (value: unknown) => Value | undefined): Value | undefined {
    if (!this.unread.delete(name)) return undefined;
    const value = read(this.fields[name]);
    if (value !== undefined) return value;
    throw new Failure("INVALID_INPUT", `${name} cannot be ${JSON.stringify(this.fields[name]).slice(0, 80)}`);
  }

  /** A list is joined with commas. */
  text(name: string): string | undefined {
    return this.take(name, (value) => {
      const parts = [value].flat();
      return parts.some((part) => typeof part === "object") ? undefined : parts.join();
    });
  }

  /** No limit is 0. `parse` reads the forms that sbatch takes. */
  number(name: string, parse?: (text: string) => number | undefined): number | undefined {
    return this.take(name, (value) => {
      const { infinite, number = value } = value as Fields;
      if (infinite) return 0;
      if (typeof number !== "string") return typeof number === "number" ? number : undefined;
      return /^-?\d+$/.test(number) ? Number(number) : parse?.(number);
    });
  }

  flag(name: string): boolean | undefined {
    return this.take(name, (value) => FLAGS.get(asText(value).toLowerCase()));
  }

  option<Value>(name: string, parse: Parser<Value>): Value | undefined {
    const text = this.text(name);
    return text ? parse(text, { name, now: Date.now(), readText: () => "" }) : undefined;
  }

  hosts(name: string): string[] | undefined {
    return this.option(name, expandHostlist);
  }
}

function readEnvironment(value: unknown): Record<string, string> | undefined {
  if (typeof value !== "object") return undefined;
  const pairs = Array.isArray(value)
    ? value.map((pair) => asText(pair).split(/=(.*)/s))
    : Object.entries(value as Fields);
  return Object.fromEntries(pairs.map(([name, text = ""]) => [name, asText(text)]));
}

function readSize(job: Reader): Description {
  const range = job.option("nodes", (text, context) => nodeRange(text.replace(",", "-"), context));
  const nodes = range?.min ?? (job.number("minimum_nodes") || undefined);
  const most = range?.max ?? (job.number("maximum_nodes") || undefined);
  const [cpusPerTask, minCpus] = [job.number("cpus_per_task") || undefined, job.number("minimum_cpus")];
  const [ntasks, ntasksPerNode] = [job.number("tasks") || undefined, job.number("tasks_per_node") || undefined];
  const tasksForCpus =
    minCpus && !ntasksPerNode && minCpus > (nodes ?? 1) ? Math.ceil(minCpus / (cpusPerTask ?? 1)) : undefined;
  const gpus: Parser<number> = (text, context) => gres(text.replace("=", ":"), context);
  const [exclusive, shared] = [job.text("exclusive"), job.text("shared")];
  return {
    nodes,
    maxNodes: most === nodes ? undefined : most,
    ntasks: ntasks ?? tasksForCpus,
    ntasksPerNode,
    cpusPerTask,
    minCpusPerNode: job.number("minimum_cpus_per_node") || undefined,
    memoryMb: job.number("memory_per_node", parseMemoryMb),
    memoryPerCpuMb: job.number("memory_per_cpu", parseMemoryMb),
    memoryPerGpuMb: job.number("memory_per_gpu", parseMemoryMb),
    gpus: job.option("gpus", gpuCount) ?? job.option("tres_per_job", gpus),
    gpusPerNode: job.option("gpus_per_node", gpuCount) ?? job.option("gres", gpus) ?? job.option("tres_per_node", gpus),
    gpusPerTask: job.option("gpus_per_task", gpuCount) ?? job.option("tres_per_task", gpus),
    exclusive: shared === "none" || /^(true|exclusive)$/i.test(exclusive ?? "") || undefined,
    overcommit: job.flag("overcommit"),
    nodeList: job.hosts("required_nodes") ?? job.hosts("nodelist"),
    excludeNodes: job.hosts("excluded_nodes") ?? job.hosts("exclude_nodes"),
    constraint: job.text("constraints"),
    distribution: job.text("distribution")?.toLowerCase(),
  };
}

function readTiming(job: Reader): Description {
  const limit = job.number("time_limit", (text) => {
    const seconds = parseTimeLimit(text);
    return seconds && seconds / 60;
  });
  const begin = job.number(
    "begin_time",
    (text) => futureTime(text, { name: "begin", now: Date.now(), readText: () => "" }) / 1000,
  );
  const signal = job.take("kill_warning_signal", (value) => parseSignal(asText(value)));
  const [seconds = 60, flags = ""] = [job.number("kill_warning_delay"), job.text("kill_warning_flags")];
  return {
    timeLimitSeconds: limit && limit * 60,
    beginTime: begin && Math.round(begin * 1000),
    warning: signal ? { signal, seconds, batchOnly: flags.includes("BATCH_JOB") } : job.option("signal", warningSignal),
    hold: job.flag("hold"),
    nice: job.number("nice"),
    priority: job.number("priority"),
    dependency: job.text("dependency"),
    killOnInvalidDependency: job.flag("kill_on_invalid_dependency"),
    array: job.text("array") || undefined,
    requeue: job.flag("requeue"),
  };
}

/** Gives the request, and the fields that were not understood. */
export function readDescription(fields: unknown): { description: Description; ignored: string[] } {
  if (typeof fields !== "object" || fields === null || Array.isArray(fields)) {
    throw new Failure("INVALID_INPUT", 'describe the job in an object, as in {"job": {"name": "x"}}');
  }
  const job = new Reader(fields as Fields);
  const mode = job.text("open_mode");
  const description = defined<Description>({
    script: job.text("script"),
    env: job.take("environment", readEnvironment),
    args: job.take("argv", (value) => (Array.isArray(value) ? value.slice(1).map(asText) : undefined)),
    cwd: job.text("current_working_directory"),
    name: job.text("name"),
    partition: job.text("partition"),
    ...readSize(job),
    ...readTiming(job),
    input: job.text("standard_input") || undefined,
    output: job.text("standard_output") || undefined,
    error: job.text("standard_error") || undefined,
    appendOutput: mode === undefined ? undefined : mode.toLowerCase() === "append",
    comment: job.text("comment"),
    account: job.text("account"),
    qos: job.text("qos"),
    wckey: job.text("wckey"),
    mailUser: job.text("mail_user"),
    mailType: job.text("mail_type"),
  });
  const ignored = [...job.unread].filter((name) => (fields as Fields)[name]);
  const unsupported = ignored.find((name) => UNSUPPORTED.test(name));
  if (unsupported) throw new Failure("INVALID_INPUT", `slurm4dmr does not support ${unsupported}; leave it out`);
  return { description, ignored };
}
