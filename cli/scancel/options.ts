import { helpOptions } from "../../protocol/options/job-options.ts";
import {
  flag,
  type OptionValues,
  option,
  type Parser,
  textOption,
  unsupported,
} from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { hosts, parseSignal } from "../../protocol/options/values.ts";
import { clusterOptions } from "../slurm/listing.ts";
import { parseState } from "../slurm/states.ts";
import { isKnownUser } from "../slurm/users.ts";

const signal: Parser<number> = (text) => {
  const number = parseSignal(text);
  if (number === undefined) throw new Refusal(`Unknown job signal: ${text}`, { style: "bare" });
  return number;
};

const state: Parser<string> = (text) => {
  const name = parseState(text);
  if (name) return name;
  const lines = [`Invalid job state specified: ${text}`, "Valid job states are PENDING, RUNNING, and SUSPENDED"];
  throw new Refusal(lines, { style: "bare" });
};

const user: Parser<string> = (text) => {
  if (!isKnownUser(text)) throw new Refusal(`Invalid user name: ${text}`);
  return text;
};

export const filterOptions = {
  name: textOption("-n <name> --jobname *_NAME", "Only jobs with this name"),
  state: option("-t <state> *_STATE", "Only jobs that are PENDING, RUNNING or SUSPENDED", state),
  partition: textOption("-p <name> *_PARTITION", "Only jobs in this partition"),
  nodelist: option("-w <hosts|file>", "Only jobs on these nodes", hosts),
  user: option("-u <user> *_USER", "Only jobs of this user", user),
  me: flag("", "Only your jobs, which all are"),
  account: textOption("-A <name> *_ACCOUNT", "Only jobs with this account"),
  qos: textOption("-q <name> *_QOS", "Only jobs with this quality of service"),
  wckey: textOption("<key> *_WCKEY", "Only jobs with this workload key"),
  reservation: textOption("-R <name>", "Only jobs in this reservation, of which there are none"),
};

const options = {
  signal: option("-s <signal>", "Send this signal to the steps, and cancel nothing", signal),
  batch: flag("-b *_BATCH", "Signal only the batch shell"),
  full: flag("-f *_FULL", "Signal the batch shell, its children and the steps"),
  ...filterOptions,
  interactive: flag("-i *_INTERACTIVE", "Ask before each job"),
  quiet: flag("-Q", "Say nothing of jobs that have ended"),
  verbose: flag("-v *_VERBOSE", "Name each job"),
  ctld: flag("", "Always holds: requests go through the controller"),
  hurry: flag("-H", "Always holds: there is no burst buffer to wait for"),
  clusters: clusterOptions.clusters,
  ...unsupported({ sibling: "<>" }),
  ...helpOptions(),
};

export type ScancelValues = OptionValues<typeof options>;

export const manual = {
  command: "scancel",
  operands: "[JOB[_TASKS][.STEP]...]",
  summary: "Cancels or signals jobs, tasks of arrays, or steps.",
  examples: ["scancel 7 '8_[3-5]'", "scancel --me --state=PENDING", "scancel --signal=USR1 --batch 7"],
  variablePrefix: "SCANCEL",
  options,
};
