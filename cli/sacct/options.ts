import { helpOptions } from "../../protocol/options/job-options.ts";
import {
  checked,
  flag,
  listOption,
  type OptionValues,
  oneOf,
  option,
  type Parser,
  textOption,
  unsupported,
} from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { hosts, nodeRange, timeLimit } from "../../protocol/options/values.ts";
import { parseTimestamp } from "../../protocol/timestamp.ts";
import { styleOptions } from "../slurm/account-table.ts";
import { parseSelectors } from "../slurm/job-ids.ts";
import { clusterOptions, jsonOptions } from "../slurm/listing.ts";
import { parseState } from "../slurm/states.ts";

const pastTime = checked("write it as now-2hours, 16:00 or 2030-01-20T12:34", (text, { now }) =>
  parseTimestamp(text, now, "past"),
);

const states: Parser<string[]> = (text) =>
  text.split(",").map((word) => {
    const state = parseState(word);
    if (!state) throw new Refusal(`Unknown job state specified: ${word}`);
    return state;
  });

const options = {
  jobs: option("-j <ids> ...", "Only these jobs or steps, however old", parseSelectors),
  name: listOption("<names> ...", "Only jobs with these names"),
  state: option("-s <states> ...", "Only jobs that were in these states in the period", states),
  starttime: option("-S <time>", "Start of the period", pastTime),
  endtime: option("-E <time>", "End of the period", pastTime),
  partition: listOption("-r <names> ...", "Only jobs in these partitions"),
  nodelist: option("-N <hosts>", "Only jobs on these nodes", hosts),
  nnodes: option("-i <min[-max]>", "Only jobs with this many nodes", nodeRange),
  ncpus: option("-I <min[-max]>", "Only jobs with this many CPUs", nodeRange),
  "timelimit-min": option("-k <time>", "Only jobs with this time limit, or from it up to --timelimit-max", timeLimit),
  "timelimit-max": option("-K <time>", "Only jobs with at most this time limit", timeLimit),
  user: listOption("-u <users> --uid ...", "Only jobs of these users"),
  group: listOption("-g <groups> --gid ...", "Only jobs of these groups"),
  accounts: listOption("-A <names> ...", "Only jobs with these accounts"),
  qos: listOption("-q <names> ...", "Only jobs with these qualities of service"),
  wckeys: listOption("-W <keys> ...", "Only jobs with these workload keys"),
  reason: listOption("-R <reasons> ...", "Only jobs with these reasons"),
  allocations: flag("-X", "Leave out steps"),
  format: textOption("-o <fields> --fields ... *_FORMAT", "Columns, each with %WIDTH or %-WIDTH"),
  helpformat: flag("-e --help-fields", "List the fields"),
  brief: flag("-b", "Only JobID, State and ExitCode"),
  long: flag("-l", "Many more columns"),
  ...styleOptions,
  delimiter: textOption("<text>", "Use this in place of the |"),
  units: option("<K|M|G|T|P>", "Give memory in this unit", oneOf({ k: "K", m: "M", g: "G", t: "T", p: "P" })),
  noconvert: flag("", "Give memory in the unit that it was measured in"),
  array: flag("", "One line for each waiting task of an array"),
  "batch-script": flag("-B", "Print the scripts of the jobs given with -j"),
  verbose: flag("-v", "Also print the period"),
  allusers: flag("-a", "Always holds: there is one user"),
  allclusters: flag("-L", "Always holds: there is one cluster"),
  duplicates: flag("-D", "As without it: a job has one record, however often it is requeued or resized"),
  ...jsonOptions,
  ...clusterOptions,
  ...unsupported({
    associations: "-x <>",
    completion: "-c",
    constraints: "-C <>",
    "env-vars": "",
    file: "-f <>",
    flags: "-F <>",
    truncate: "-T",
    "use-local-uid": "",
    "whole-hetjob": "[]",
  }),
  ...helpOptions("-h"),
};

export type SacctValues = OptionValues<typeof options>;

export const manual = {
  command: "sacct",
  operands: "",
  summary: "Lists what jobs and their steps used. Without -j, -s or -S it lists today's.",
  examples: [
    "sacct -j 7 -o JobID,State,Elapsed,TotalCPU,MaxRSS",
    "sacct -X -S now-2hours -o JobID,NodeSeconds,Resizes",
  ],
  variablePrefix: "SACCT",
  options,
};
