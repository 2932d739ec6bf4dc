// Every key that has an effect here.
import { resolve } from "node:path";
import type { AgentSettings } from "../../protocol/agent-api.ts";
import { MAX_HOSTS } from "../../protocol/hostlist.ts";
import { MAX_ARRAY_SIZE } from "../core/model/index-set.ts";
import type { NodeRule, PartitionRule } from "../core/model/rules.ts";
import { slurmKeys, slurmNodeKeys, slurmPartitionKeys } from "./slurm-keys.ts";
import type { Setting } from "./syntax.ts";
import {
  choice,
  hosts,
  ignore,
  integer,
  isUnlimited,
  type Readers,
  refuseValue,
  timeLimit,
  yesOrNo,
} from "./values.ts";

export interface Scalars extends AgentSettings {
  networkAddress: string | undefined;
  defaultMemoryPerCpuMb: number | null;
  maxArraySize: number;
  firstJobId: number;
  minJobAgeSeconds: number;
  requeue: boolean;
  agentTimeoutSeconds: number;
  checkpointDir: string | undefined;
  checkpointBeforeEndSeconds: number;
  elasticMaxNodes: number;
  elasticIdleSeconds: number;
  elasticOptions: string;
  backfill: boolean;
  backfillDepth: number;
  requeueDelaySeconds: number;
}

/** A reader that stores what `parse` gives. */
function into<Target, Field extends keyof Target>(field: Field, parse: (setting: Setting) => Target[Field]) {
  return (target: Target, setting: Setting): void => {
    target[field] = parse(setting);
  };
}

const scalarReaders: Readers<Scalars> = {
  NetworkAddress: into("networkAddress", ({ value }) => value || undefined),
  DefMemPerCPU: into("defaultMemoryPerCpuMb", (setting) => integer(setting, 0) || null),
  KillWait: into("killWaitSeconds", (setting) => integer(setting, 0, 65_533)),
  LaunchType: into("launchType", (setting) => {
    if (setting.value === "") refuseValue(setting, "the name of a launch plugin");
    const name = setting.value.replace(/^launch\/(?=\w+$)/, "").replace(/^slurm$/, "pmix");
    return name.includes("/") ? resolve(setting.directory, name) : name;
  }),
  MaxArraySize: into("maxArraySize", (setting) => integer(setting, 0, MAX_ARRAY_SIZE)),
  FirstJobId: into("firstJobId", (setting) => integer(setting, 1)),
  MinJobAge: into("minJobAgeSeconds", (setting) => integer(setting, 0)),
  JobRequeue: into("requeue", yesOrNo),
  SlurmdTimeout: into("agentTimeoutSeconds", (setting) => integer(setting, 1, 65_533)),
  JobCheckpointDir: into("checkpointDir", ({ value, directory }) => (value ? resolve(directory, value) : undefined)),
  CheckpointBeforeEnd: into("checkpointBeforeEndSeconds", (setting) => integer(setting, 0)),
  ElasticMaxNodes: into("elasticMaxNodes", (setting) => integer(setting, 0, MAX_HOSTS)),
  ElasticIdleTime: into("elasticIdleSeconds", (setting) => integer(setting, 0, 1_000_000)),
  ElasticOptions: into("elasticOptions", ({ value }) => value),
  SchedulerType: into("backfill", (setting) => choice(setting, { "sched/backfill": true, "sched/builtin": false })),
  SchedulerParameters(scalars, setting, warn) {
    for (const parameter of setting.value.split(",").filter(Boolean)) {
      const [key = "", value = ""] = parameter.toLowerCase().split("=");
      if (key === "bf_max_job_test") scalars.backfillDepth = integer({ ...setting, key, value }, 1);
      else if (key === "requeue_delay") scalars.requeueDelaySeconds = integer({ ...setting, key, value }, 0);
      else ignore(warn, setting, `the scheduler parameter ${key}`);
    }
  },
};

const features = into<NodeRule, "features">("features", ({ value }) => value.split(",").filter(Boolean));

const nodeReaders: Readers<NodeRule> = {
  Features: features,
  Feature: features,
  CPUs: into("cpus", (setting) => integer(setting, 1)),
  RealMemory: into("memoryMb", (setting) => integer(setting, 1)),
  Gres(node, setting, warn) {
    node.gpus = 0;
    for (const resource of setting.value.split(",").filter(Boolean)) {
      const [, count = "1"] = /:(\d+)(?:\(.*)?$/.exec(resource) ?? [];
      if (/^gpu(:|$)/i.test(resource)) node.gpus += integer({ ...setting, value: count }, 0, 1024);
      else ignore(warn, setting, `the resource ${resource}`);
    }
  },
};

const partitionReaders: Readers<PartitionRule> = {
  Nodes: into("nodes", (setting) => (setting.value.toUpperCase() === "ALL" ? null : hosts(setting))),
  Default: into("isDefault", yesOrNo),
  State: into("up", (setting) => choice(setting, { UP: true, DOWN: false })),
  MaxTime: into("maxTimeSeconds", timeLimit),
  DefaultTime: into("defaultTimeSeconds", timeLimit),
  MaxNodes: into("maxNodes", (setting) => (isUnlimited(setting) ? null : integer(setting, 1))),
  OverSubscribe(partition, setting, warn) {
    partition.exclusive = setting.value.toUpperCase() === "EXCLUSIVE";
    if (!/^(exclusive|no)$/i.test(setting.value)) ignore(warn, setting, `OverSubscribe=${setting.value}`);
  },
};

export const scalarKeys = { readers: scalarReaders, foreignKeys: [...slurmKeys, "NodeName", "PartitionName"] };
export const nodeKeys = { readers: nodeReaders, foreignKeys: slurmNodeKeys };
export const partitionKeys = { readers: partitionReaders, foreignKeys: slurmPartitionKeys };
