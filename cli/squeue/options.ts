import { flag, listOption, type OptionValues, option, type Parser } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { hosts } from "../../protocol/options/values.ts";
import { parseSelectors } from "../slurm/job-ids.ts";
import { tableOptions } from "../slurm/listing.ts";
import { parseState, stateCodes } from "../slurm/states.ts";

const states: Parser<string[]> = (text) =>
  text.split(",").flatMap((word) => {
    const known = Object.keys(stateCodes);
    const state = word.toLowerCase() === "all" ? known : parseState(word);
    if (state) return state;
    throw new Refusal([`Invalid job state specified: ${word}`, `Valid job states include: ${known.join(",")}\n`]);
  });

const options = {
  jobs: option("-j [ids]", "Only these jobs", parseSelectors),
  steps: option("-s [ids]", "List steps, or only these", parseSelectors),
  states: option("-t <states|all> *_STATES", "Only jobs in these states", states),
  name: listOption("-n <names> *_NAMES", "Only jobs with these names"),
  partition: listOption("-p <names> --partitions *_PARTITION", "Only jobs in these partitions"),
  nodelist: option("-w <hosts> --nodes", "Only jobs on these nodes", hosts),
  user: listOption("-u <users> --users *_USERS", "Only jobs of these users"),
  me: flag("", "Only your jobs, which all are"),
  account: listOption("-A <names> --accounts *_ACCOUNT", "Only jobs with these accounts"),
  qos: listOption("-q <names> *_QOS", "Only jobs with these qualities of service"),
  reservation: listOption("-R <names>", "Only jobs in these reservations, of which there are none"),
  licenses: listOption("-L <names> *_LICENSES", "Only jobs with these licences, of which there are none"),
  array: flag("-r *_ARRAY", "One line for each task of an array"),
  "array-unique": flag("*_ARRAY_UNIQUE", "As --array"),
  priority: flag("-P *_PRIORITY", "One line for each partition that a pending job may use"),
  start: flag("", "List pending jobs with their start times"),
  sibling: flag("", "As --local"),
  ...tableOptions,
};

export type SqueueValues = OptionValues<typeof options>;

export const manual = {
  command: "squeue",
  operands: "",
  summary: "Lists jobs or their steps.",
  examples: ["squeue -t PD --start", "squeue -h -t all -j 7 -o '%i %T %M %N'"],
  variablePrefix: "SQUEUE",
  options,
};
