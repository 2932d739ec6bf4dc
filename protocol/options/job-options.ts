// The options with which sbatch, srun and salloc ask for an allocation.
import { flag, type OptionValues, oneOf, option, textOption, unsupported } from "./option.ts";
import * as value from "./values.ts";

const RECORDED = "recorded and shown, with no other effect";
const ONE_SOCKET = "a node counts as one socket";
const ONE_THREAD = "each CPU counts as a core with one thread";

export const jobOptions = {
  nodes: option("-N <min[-max]>", "Nodes; a range starts with as many as are free", value.nodeRange),
  ntasks: option("-n <count>", "Tasks", value.count),
  "ntasks-per-node": option("<count> --tasks-per-node", "Tasks on each node", value.count),
  "cpus-per-task": option("-c <count>", "CPUs for each task", value.count),
  mincpus: option("<count>", "Fewest CPUs on each node", value.integerFrom(0)),
  mem: option("<size> *_MEM_PER_NODE", "Memory on each node; 0 is all of it", value.memory),
  "mem-per-cpu": option("<size> *_MEM_PER_CPU", "Memory for each CPU", value.memory),
  "mem-per-gpu": option("<size> *_MEM_PER_GPU", "Memory for each GPU", value.memory),
  gres: option("<gpu[:count]> *_GRES", "GPUs on each node", value.gres),
  gpus: option("-G <count> *_GPUS", "GPUs in all", value.gpuCount),
  "gpus-per-node": option("<count> *_GPUS_PER_NODE", "GPUs on each node", value.gpuCount),
  "gpus-per-task": option("<count> *_GPUS_PER_TASK", "GPUs for each task", value.gpuCount),
  "ntasks-per-gpu": option("<count>", "Tasks for each GPU", value.count),
  "cpus-per-gpu": option("<count> *_CPUS_PER_GPU", "CPUs for each GPU of a node or a task", value.count),
  exclusive: option(
    "[user] *_EXCLUSIVE",
    "Take whole nodes",
    oneOf({ "": true, exclusive: true, user: false, mcs: false }),
  ),
  overcommit: flag("-O *_OVERCOMMIT", "Allow more tasks than CPUs"),
  nodelist: option("-w <hosts|file>", "Nodes that it must have", value.hosts),
  nodefile: option("-F <file>", "As --nodelist, from a file", value.hostFile),
  exclude: option("-x <hosts|file>", "Nodes that it must not have", value.hosts),
  constraint: textOption("-C <features> *_CONSTRAINT", "Features that its nodes must have"),
  partition: textOption("-p <names> *_PARTITION", "Partition, or several with commas between"),
  distribution: option(
    "-m <method> *_DISTRIBUTION",
    "How steps spread their tasks: block, cyclic or plane=SIZE",
    value.jobDistribution,
  ),
  "spread-job": flag("*_SPREAD_JOB", "Take as many nodes as are free, up to one for each task"),
  "use-min-nodes": flag("*_USE_MIN_NODES", "Take the fewest nodes of a range"),

  "job-name": textOption("-J <name> *_JOB_NAME", "Name"),
  chdir: textOption("-D <directory> --workdir", "Working directory"),
  time: option("-t <time> *_TIMELIMIT", "Time limit, rounded up to minutes", value.timeLimit),
  "time-min": option("<time>", "Least acceptable time limit; the limit is never lowered", value.timeLimit),
  begin: option("-b <time>", "Earliest start", value.futureTime),
  dependency: textOption("-d <list>", "Start only after other jobs"),
  hold: flag("-H", "Stay pending until released"),
  nice: option(
    "[amount]",
    "Lower its priority, by 100 if no amount is given",
    value.orElse(100, value.integerFrom(3 - 2 ** 31)),
  ),
  signal: option("<[B:]signal[@seconds]> *_SIGNAL", "A signal ahead of the time limit", value.warningSignal),
  quiet: flag("-Q", "Print only errors"),
  verbose: flag("-v *_DEBUG", "Also print the request"),

  account: textOption("-A <name> *_ACCOUNT", `Account: ${RECORDED}`),
  qos: textOption("-q <name> *_QOS", `Quality of service: ${RECORDED}`),
  wckey: textOption("<key> *_WCKEY", `Workload key: ${RECORDED}`),
  comment: textOption("<text>", `Comment: ${RECORDED}`),
  "mail-user": textOption("<address>", `Mail address: ${RECORDED}`),
  "mail-type": option("<types> ...", `Mail events: ${RECORDED}`, value.mailTypes),

  clusters: option("-M <names> --cluster SLURM_CLUSTERS *_CLUSTERS", "Only all or slurm4dmr", value.ownCluster),
  oversubscribe: flag("-s", "As in a partition with OverSubscribe=NO: CPUs are not shared"),
  "ntasks-per-socket": option("<count>", `As --ntasks-per-node: ${ONE_SOCKET}`, value.count),
  "sockets-per-node": option("<count>", `Only 1: ${ONE_SOCKET}`, value.only(/^1$/, ONE_SOCKET)),
  "ntasks-per-core": option("<count>", `Always holds: ${ONE_THREAD}`, value.count),
  "threads-per-core": option("<count> *_THREADS_PER_CORE", `Only 1: ${ONE_THREAD}`, value.only(/^1$/, ONE_THREAD)),
  hint: option(
    "<hint> SLURM_HINT *_HINT",
    `Only compute_bound, multithread or nomultithread: ${ONE_THREAD}`,
    value.only(/^(compute_bound|(no)?multithread)$/, ONE_THREAD),
  ),
  "gres-flags": option(
    "<flag> *_GRES_FLAGS",
    `Either kind of binding holds: ${ONE_SOCKET}`,
    value.only(/^(enforce|disable)-binding$/, "leave it out"),
  ),
  switches: option(
    "<count[@time]> *_REQ_SWITCH",
    "Always holds: all nodes count as on one switch",
    value.only(/^\d+(@.+)?$/, "give a count"),
  ),
  "gpu-bind": option("<type> *_GPU_BIND", "Only none", value.only(/^none$/, "--gpus-per-task gives each task its own")),
  "mem-bind": option("<type> *_MEM_BIND", "Only none", value.only(/^no(ne)?$/, "use numactl")),
  profile: option("<type> *_PROFILE", "Only none", value.only(/^none$/i, "sacct has CPU time and peak memory")),

  ...unsupported({
    "acctg-freq": "<> *_ACCTG_FREQ",
    bb: "<> *_BURST_BUFFER",
    bbf: "<>",
    "cluster-constraint": "<>",
    container: "<> *_CONTAINER",
    contiguous: "",
    "core-spec": "-S <> *_CORE_SPEC",
    "cores-per-socket": "<>",
    "cpu-freq": "<>",
    deadline: "<>",
    "delay-boot": "<> *_DELAY_BOOT",
    "extra-node-info": "-B <>",
    gid: "<>",
    "gpu-freq": "<> *_GPU_FREQ",
    "gpus-per-socket": "<>",
    licenses: "-L <>",
    "mcs-label": "<>",
    network: "<> *_NETWORK",
    "no-kill": "-k [] *_NO_KILL",
    power: "<> *_POWER",
    prefer: "<>",
    priority: "<>",
    reboot: "",
    reservation: "<> *_RESERVATION",
    "thread-spec": "<> *_THREAD_SPEC",
    tmp: "<>",
    uid: "<>",
  }),
};

export type JobOptionValues = OptionValues<typeof jobOptions>;

export const openMode = option(
  "<append|truncate> *_OPEN_MODE",
  "How output files are opened",
  oneOf({ append: true, a: true, truncate: false, t: false }),
);

export const propagate = option(
  "[limits]",
  "Which soft resource limits the tasks inherit: ALL, NONE or a list",
  value.limitNames,
);

export const waitAllNodes = option(
  "<0|1> *_WAIT_ALL_NODES",
  "Always holds: a job gets only nodes that are ready",
  oneOf({ 0: false, 1: true }),
);

export const immediate = option(
  "-I [seconds] *_IMMEDIATE",
  "Give up unless it starts at once, or within this time",
  value.orElse(0, value.integerFrom(0)),
);

/** Every command has these. */
export function helpOptions(helpLetter = "") {
  return {
    help: flag(helpLetter, "Print this list"),
    usage: flag("", "Print the form of the command"),
    version: flag("-V", "Print the version of Slurm whose behaviour is followed"),
  };
}
