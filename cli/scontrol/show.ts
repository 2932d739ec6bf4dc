// scontrol show
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { compareHosts, expandHostlist, foldHostlist } from "../../protocol/hostlist.ts";
import { activeStates } from "../../protocol/job.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { hosts } from "../../protocol/options/values.ts";
import { Display } from "../slurm/display.ts";
import { SLURM_VERSION } from "../slurm/help.ts";
import { recentlyEnded } from "../slurm/job-facts.ts";
import { parseSelector, unfoldNamedTasks } from "../slurm/job-ids.ts";
import { printJobsJson, printNamedJson } from "../slurm/json.ts";
import type { Session } from "../slurm/session.ts";
import { runningSteps } from "../slurm/steps.ts";
import { jobRecord, stepRecord } from "./job-record.ts";
import { nodeRecord, partitionRecord } from "./node-record.ts";
import { type Action, complaint, lookUp, type ScontrolValues } from "./options.ts";
import { type RecordLines, recordText } from "./records.ts";

function printRecords(session: Session, values: ScontrolValues, records: RecordLines[], kind: string): number {
  if (records.length === 0 && !values.quiet) session.print(`No ${kind} in the system`);
  session.print(records.map((record) => recordText(record, values.oneliner ?? false)));
  return 0;
}

/** Slurm prints these on standard output. */
function notFound(session: Session, what: string): number {
  session.print(`${what} not found`);
  return 1;
}

const showJobs: Action = async (session, [id], values) => {
  const selector = id === undefined ? undefined : parseSelector(id);
  if (id !== undefined && !selector) throw complaint("scontrol_print_job error: Invalid job id specified");
  const refs = selector && [selector.ref];
  const jobs = unfoldNamedTasks(await session.listJobs(refs ? { refs } : await recentlyEnded(session)), refs);
  if (refs && jobs.length === 0) throw complaint("slurm_load_jobs error: Invalid job id specified");
  if (values.json) return printJobsJson(session, values.json, jobs);
  const display = new Display(session.context.env);
  return printRecords(
    session,
    values,
    jobs.map((job) => jobRecord(job, display, values.details ?? false)),
    "jobs",
  );
};

const showSteps: Action = async (session, [id], values) => {
  const selector = id === undefined ? undefined : parseSelector(id);
  const jobs = await session.listJobs({ refs: selector && [selector.ref], states: [...activeStates] });
  if (id !== undefined && (!selector || jobs.length === 0))
    throw complaint("slurm_get_job_steps error: Invalid job id specified");
  const steps = await runningSteps(session, jobs, selector && [selector]);
  if (id !== undefined && steps.length === 0) return notFound(session, `Job step ${id}`);
  const display = new Display(session.context.env);
  return printRecords(
    session,
    values,
    steps.map((step) => stepRecord(step, display)),
    "job steps",
  );
};

const showNodes: Action = async (session, [list], values) => {
  const all = new Map((await session.call("listNodes", {})).map((node) => [node.name, node]));
  const names = list === undefined ? [...all.keys()] : expandHostlist(list);
  const unknown = names.find((name) => !all.has(name));
  if (values.json && !unknown) return printNamedJson(session, values.json, "nodes", names);
  const display = new Display(session.context.env);
  const nodes = names.flatMap((name) => all.get(name) ?? []);
  if (nodes.length > 0)
    printRecords(
      session,
      values,
      nodes.map((node) => nodeRecord(node, display)),
      "nodes",
    );
  return unknown ? notFound(session, `Node ${unknown}`) : 0;
};

const showPartitions: Action = async (session, [name], values) => {
  const [all, nodes] = await Promise.all([session.call("listPartitions", {}), session.call("listNodes", {})]);
  const partitions = all.filter((partition) => (name ?? partition.name) === partition.name);
  if (name !== undefined && partitions.length === 0) return notFound(session, `Partition ${name}`);
  if (values.json)
    return printNamedJson(
      session,
      values.json,
      "partitions",
      partitions.map((partition) => partition.name),
    );
  const display = new Display(session.context.env);
  return printRecords(
    session,
    values,
    partitions.map((partition) => partitionRecord(partition, nodes, display)),
    "partitions",
  );
};

export const ping: Action = async (session) => {
  const { controller } = await session.call("describeInstance", {});
  session.print(`Slurmctld(primary) at ${controller.host} is UP`);
  return 0;
};

/** What tools look up, and no configuration changes. Toil polls at the pace of SchedulerTimeSlice. */
const FIXED_SETTINGS = {
  AccountingStorageEnforce: "none",
  ClusterName: CLUSTER_NAME,
  MpiDefault: "pmix",
  SLURM_VERSION,
  SchedulerTimeSlice: "1",
  SelectType: "select/cons_tres",
  SelectTypeParameters: "CR_CPU_MEMORY",
};
const IN_SECONDS = ["KillWait", "MinJobAge", "SchedulerTimeSlice", "SlurmdTimeout"];

const showConfig: Action = async (session, _, values) => {
  const { config } = await session.call("describeInstance", {});
  const settings = Object.entries({ ...FIXED_SETTINGS, ...config }).sort();
  const display = new Display(session.context.env);
  const lines = settings.map(
    ([key, value]) =>
      `${key.padEnd(23)} = ${value || "(null)"}${IN_SECONDS.includes(key) && /^\d+$/.test(value) ? " sec" : ""}`,
  );
  session.print([`Configuration data as of ${display.time(display.now)}`, ...lines, ""]);
  return ping(session, [], values);
};

function hostAction(lines: (names: string[]) => string[]): Action {
  return async (session, [list = session.context.env.SLURM_JOB_NODELIST ?? session.context.env.SLURM_NODELIST]) => {
    if (!list) throw new Refusal("host list is empty", { hint: "give one, or run this in a job" });
    session.print(lines(hosts(list, { ...session.surroundings, name: "hostlist" })));
    return 0;
  };
}

function saying(text: string): Action {
  return async (session) => {
    session.print(text);
    return 0;
  };
}

const ENTITIES_WITH_JSON = [showJobs, showNodes, showPartitions];
const ENTITIES: Record<string, Action> = {
  "j|obs": showJobs,
  jobid: showJobs,
  "st|eps": showSteps,
  stepid: showSteps,
  "n|odes": showNodes,
  nodename: showNodes,
  "p|artitions": showPartitions,
  partitionname: showPartitions,
  "c|onfiguration": showConfig,
  "hostn|ames": hostAction((names) => names),
  "hostl|ist": hostAction((names) => [foldHostlist(names)]),
  "hostlists|orted": hostAction((names) => [foldHostlist(names.sort(compareHosts))]),
  "r|eservations": saying("No reservations in the system"),
  "l|icenses": saying("No licenses configured in Slurm."),
};

export const show: Action = (session, [first = "", ...rest], values) => {
  const [entity = "", ...attached] = first.split("=");
  const action = lookUp(ENTITIES, entity);
  if (!action) throw complaint(`invalid entity:${entity} for keyword:show `);
  if (values.json && !ENTITIES_WITH_JSON.includes(action))
    throw new Refusal("--json shows only jobs, nodes and partitions");
  const words = [...attached, ...rest];
  if (words.length > 1) throw complaint("too many arguments for keyword:show");
  return action(session, words, values);
};
