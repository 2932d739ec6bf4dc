import { helpOptions, immediate, jobOptions, openMode, propagate } from "../../protocol/options/job-options.ts";
import {
  checked,
  flag,
  type OptionValues,
  oneOf,
  option,
  type Parser,
  textOption,
  unsupported,
  withVariables,
} from "../../protocol/options/option.ts";
import { BAD_OPTION_STATUS, Refusal } from "../../protocol/options/refusal.ts";
import { count, distribution, integerFrom } from "../../protocol/options/values.ts";
import type { CpuBinding } from "../../protocol/step-api.ts";

const MAX_REPEAT = 4096;

/** Each node is one socket of one-thread cores, so that these name the same CPUs. */
const BINDING_WORDS = new Map<string, CpuBinding["kind"]>([
  ...["none", "no", "sockets", "socket", "ldoms", "ldom", "boards"].map((word) => [word, "none"] as const),
  ...["cores", "core", "threads", "thread", "rank"].map((word) => [word, "cpus"] as const),
]);

function cpusOfMask(mask: string): number[] {
  const bits = [...BigInt(`0x${mask.replace(/^0x/, "")}`).toString(2)].reverse();
  return bits.flatMap((bit, cpu) => (bit === "1" ? [cpu] : []));
}

function explicitBinding(kind: string, list: string): CpuBinding | undefined {
  const format = kind === "map" ? /^(0x[\da-f]{1,3}|\d{1,4})(?:\*(\d+))?$/ : /^((?:0x)?[\da-f]{1,1024})(?:\*(\d+))?$/;
  const cpus: number[][] = [];
  for (const entry of list.split(",")) {
    const [, value, times = "1"] = format.exec(entry) ?? [];
    if (value === undefined || Number(times) > MAX_REPEAT) return undefined;
    cpus.push(...new Array(Number(times)).fill(kind === "map" ? [Number(value)] : cpusOfMask(value)));
  }
  return { kind: "masks", cpus };
}

const cpuBinding: Parser<{ binding: CpuBinding | undefined; verbose: boolean }> = (text) => {
  const words = text.toLowerCase().split(",");
  const type = words.filter((word) => !/^(q|quiet|v|verbose)$/.test(word)).join(",");
  const [, explicit, list = ""] = /^(map|mask)_?cpu[:=](.*)$/.exec(type) ?? [];
  const kind = BINDING_WORDS.get(type);
  const binding = explicit ? explicitBinding(explicit, list) : kind && ({ kind } as CpuBinding);
  if (type && !binding) {
    throw new Refusal(`unrecognized --cpu-bind argument "${type}"`, {
      hint: "use none, cores, threads, rank, map_cpu:LIST or mask_cpu:LIST",
    });
  }
  return { binding, verbose: words.some((word) => /^v(erbose)?$/.test(word)) };
};

const mpiType: Parser<"pmix" | "none" | "list" | undefined> = (text) => {
  if (/^pmix(_v\d+)?$/.test(text)) return "pmix";
  if (text === "none" || text === "list") return text;
  // Every step serves MPICH's PMI beside PMIx.
  if (text === "pmi2") return undefined;
  throw new Refusal(`Invalid MPI type '${text}', --mpi=list for acceptable types`);
};

const onOrOff = checked("use 0 or 1", (text) => (/^\d*$/.test(text) ? text !== "0" : undefined));

const options = {
  jobid: option("<id> SLURM_JOBID *_JOB_ID", "Run a step of this job", count),
  label: flag("-l *_LABELIO", "Start each line with its task's number"),
  unbuffered: flag("-u *_UNBUFFEREDIO", "Pass output on at once"),
  pty: flag("", "Run task 0 on a terminal"),
  output: textOption("-o <pattern|none> *_STDOUTMODE", "File for standard output"),
  error: textOption("-e <pattern|none> *_STDERRMODE", "File for standard error"),
  input: textOption("-i <pattern|task|none> *_STDINMODE", "File for standard input, or the one task that gets it"),
  "open-mode": openMode,
  export: textOption("<ALL|NONE|variables> *_EXPORT_ENV SRUN_EXPORT_ENV", "Which variables the tasks get"),
  "preserve-env": flag("-E", "Leave SLURM_NNODES and SLURM_NTASKS as the job has them"),
  "multi-prog": flag("", "The command is a file that gives each task's program"),
  mpi: option("<pmix|pmi2|none|list> *_MPI_TYPE", "How MPI programs start; the default is pmix", mpiType),
  "launch-type": textOption("<pmix|prrte|file> SLURM4DMR_LAUNCH_TYPE", "The launch plugin for this step"),
  "cpu-bind": option("<type> --cpu_bind *_CPU_BIND", "Bind tasks to CPUs", cpuBinding),
  exact: flag("*_EXACT", "Hold only the CPUs that its tasks need"),
  overlap: flag("*_OVERLAP", "Share CPUs with other steps"),
  relative: option("-r <count>", "Skip this many of the job's nodes", integerFrom(0)),
  "kill-on-bad-exit": option("-K [0|1] *_KILL_BAD_EXIT", "End the step when a task fails", onOrOff),
  wait: option("-W <seconds> *_WAIT", "End the step this long after its first task exits", integerFrom(0)),
  immediate,
  "test-only": flag("", "Say when the job would start, and submit nothing"),
  "disable-status": flag("-X *_DISABLE_STATUS", "Pass Ctrl-C on to the tasks"),
  "quit-on-interrupt": flag("", "End the step at the first Ctrl-C"),
  prolog: textOption("<program> *_PROLOG", "Run this on srun's host before the step"),
  epilog: textOption("<program> *_EPILOG", "Run this on srun's host after the step"),
  "task-prolog": textOption(
    "<program> *_TASK_PROLOG",
    "Run this before each task; it may print export, unset and print lines",
  ),
  "task-epilog": textOption("<program> *_TASK_EPILOG", "Run this after each task"),
  propagate,
  ...jobOptions,
  nodes: withVariables(jobOptions.nodes, "*_NNODES", "*_JOB_NUM_NODES"),
  ntasks: withVariables(jobOptions.ntasks, "*_NPROCS", "*_NTASKS"),
  "ntasks-per-node": withVariables(jobOptions["ntasks-per-node"], "*_NTASKS_PER_NODE"),
  "cpus-per-task": withVariables(jobOptions["cpus-per-task"], "SRUN_CPUS_PER_TASK"),
  distribution: {
    ...jobOptions.distribution,
    help: "block, cyclic, plane=SIZE, or arbitrary with --nodelist",
    parse: distribution,
  },
  chdir: withVariables(jobOptions.chdir, "*_REMOTE_CWD", "*_WORKING_DIR"),
  dependency: withVariables(jobOptions.dependency, "*_DEPENDENCY"),
  exclusive: option(
    "[user] *_EXCLUSIVE",
    "Take whole nodes; in a job, as --exact",
    oneOf({ "": true, exclusive: true, user: false, mcs: false }),
  ),
  ...unsupported({
    "accel-bind": "<>",
    bcast: "[] *_BCAST",
    "bcast-exclude": "<>",
    compress: "[]",
    "het-group": "<>",
    "msg-timeout": "<>",
    "no-allocate": "-Z",
    "resv-ports": "[]",
    "send-libs": "[]",
    "slurmd-debug": "<>",
    threads: "-T <>",
    x11: "[]",
  }),
  ...helpOptions("-h"),
};

export type SrunValues = OptionValues<typeof options>;

export const manual = {
  command: "srun",
  operands: "COMMAND [ARGUMENT...]",
  summary: "Runs parallel tasks as a step of the current job, or in an allocation of their own.",
  examples: ["srun -N2 -l hostname", "srun -n1 --exact ./part & srun -n1 --exact ./part & wait", "srun --pty bash"],
  variablePrefix: "SLURM",
  stopsAtOperand: true,
  usageStatus: BAD_OPTION_STATUS,
  options,
};
