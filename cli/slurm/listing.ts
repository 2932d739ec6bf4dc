// What the commands that list things share: options, --iterate and --json.
import { setTimeout } from "node:timers/promises";
import { helpOptions } from "../../protocol/options/job-options.ts";
import { checked, flag, type OptionValues, option, textOption, unsupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { count, ownCluster } from "../../protocol/options/values.ts";
import { LONGEST_TIMER_MS } from "../../protocol/timer.ts";
import { type Field, type Layout, letterLayout, namedLayout } from "./columns.ts";
import type { Session } from "./session.ts";
import { strftime } from "./time-format.ts";

export const clusterOptions = {
  clusters: option("-M <names> --cluster SLURM_CLUSTERS", "Only all or slurm4dmr", ownCluster),
  local: flag("", "Always holds: there is one cluster"),
  federation: flag("", "As --local: there is no federation"),
};

export const jsonOptions = {
  json: option(
    "[version]",
    "Print what the REST API gives, in the shape of v0.0.38 or a version up to v0.0.42",
    checked("give a version from v0.0.38 to v0.0.42", (text) => /^v0\.0\.(3[89]|4[012])$/.exec(text || "v0.0.38")?.[0]),
  ),
  ...unsupported({ yaml: "[]" }),
};

export const tableOptions = {
  format: textOption("-o <format> *_FORMAT", "Columns by letter, as in '%.10i %j'"),
  Format: textOption("-O <fields> *_FORMAT2", "Columns by name, each with :WIDTH or :.WIDTH"),
  helpformat: flag("--helpFormat", "List the letters and names of the columns"),
  sort: textOption("-S <letters> *_SORT", "Order of rows; a - reverses"),
  long: flag("-l", "More columns"),
  noheader: flag("-h", "Leave out the header"),
  noconvert: flag("", "Give memory in megabytes"),
  iterate: option("-i <seconds>", "Print again at this interval", count),
  verbose: flag("-v", "Also print the date"),
  all: flag("-a", "Always holds: no partition is hidden"),
  hide: flag("", "As --all"),
  ...jsonOptions,
  ...clusterOptions,
  ...helpOptions(),
};

type TableValues = OptionValues<typeof tableOptions>;

/** The columns that the options ask for. Any choice by flag beats one by variable. */
export function chosenLayout<Row>(
  values: TableValues,
  flags: TableValues,
  fields: Field<Row>[],
  all: string,
): Layout<Row> | undefined {
  if (flags.format !== undefined && flags.Format !== undefined)
    throw new Refusal("-O (--Format) is incompatible with -o (--format)");
  const { format, Format } = (flags.format ?? flags.Format) !== undefined || flags.long ? flags : values;
  if (format !== undefined) return letterLayout(format, fields, all);
  return Format === undefined ? undefined : namedLayout(Format, fields, all);
}

export async function printRepeatedly(
  session: Session,
  values: TableValues,
  lines: () => Promise<string[]>,
): Promise<number> {
  for (;;) {
    const dated = (values.long || values.iterate || values.verbose) && !values.noheader;
    session.print([...(dated ? [strftime("%a %b %d %T %Y", new Date())] : []), ...(await lines())]);
    if (!values.iterate) return 0;
    session.print("");
    const signal = session.context.abandoned;
    await setTimeout(Math.min(values.iterate * 1000, LONGEST_TIMER_MS), undefined, { signal }).catch(() => {});
    if (signal.aborted) return 1;
  }
}
