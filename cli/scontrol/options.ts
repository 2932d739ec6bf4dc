import { helpOptions } from "../../protocol/options/job-options.ts";
import { flag, type OptionValues, unsupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { clusterOptions, jsonOptions } from "../slurm/listing.ts";
import type { Session } from "../slurm/session.ts";

const options = {
  oneliner: flag("-o", "One line for each record"),
  details: flag("-d", "Also show a job's CPUs and GPUs on each node"),
  quiet: flag("-Q", "Print only errors and what was asked for"),
  verbose: flag("-v", "As without it"),
  all: flag("-a", "Always holds: no partition is hidden"),
  hide: flag("", "As --all"),
  ...jsonOptions,
  ...clusterOptions,
  ...unsupported({ future: "-F", sibling: "", uid: "-u <>" }),
  ...helpOptions("-h"),
};

export type ScontrolValues = OptionValues<typeof options>;

/** Carries out one of scontrol's commands, and gives the exit status. */
export type Action = (session: Session, words: string[], values: ScontrolValues) => Promise<number>;

export const manual = {
  command: "scontrol",
  operands: "[COMMAND]",
  summary: "Shows and changes jobs, nodes and partitions. Without a command it reads commands from standard input.",
  details: [
    "Commands:",
    "  show job|step|node|partition [NAME]",
    "  show hostnames|hostlist|hostlistsorted [HOSTS]",
    "  show config",
    "  hold|uhold|release|suspend|resume|requeue|requeuehold|top|wait_job JOBS",
    "  update JobId=JOBS KEY=VALUE...",
    "  update NodeName=HOSTS State=DRAIN|DOWN|RESUME [Reason=TEXT]",
    "  update PartitionName=NAME [State=UP|DOWN] [MaxTime=TIME] [DefaultTime=TIME]",
    "  checkpoint able|create|disable|enable|error|restart|vacate JOB[.STEP] [MaxWait=S] [ImageDir=DIR] [StickToNodes]",
    "  write batch_script JOB [FILE|-]",
    "  ping, token, version",
  ],
  examples: ["scontrol show job 7", "scontrol update JobId=7 NumNodes=2", "scontrol show hostnames 'n[1-4]'"],
  variablePrefix: "SCONTROL",
  options,
};

/** scontrol's messages carry no prefix. */
export function complaint(...lines: string[]): Refusal {
  return new Refusal(lines, { style: "bare" });
}

/** Finds a word in a table whose keys read "sho|w": all before the bar is needed, in any letter case. */
export function lookUp<Value>(table: Record<string, Value>, word: string): Value | undefined {
  const given = word.toLowerCase();
  const fits = (key: string) => key.replace("|", "").startsWith(given) && given.startsWith(key.split("|")[0] ?? key);
  return Object.entries(table).find(([key]) => fits(key.toLowerCase()))?.[1];
}
