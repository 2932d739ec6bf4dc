// The subcommands that show and predict: dashboard, report, export and simulate.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { InvalidArgumentError, Option, type Command as Program } from "commander";
import {
  type Analyse,
  type AnalysisOrders,
  analysisBundle,
  type MalleableModel,
  type RecordOrders,
  type SimulateOrders,
} from "../../protocol/analysis.ts";
import { Failure } from "../../protocol/errors.ts";
import { MAX_HOSTS } from "../../protocol/hostlist.ts";
import type { CommandContext } from "../command.ts";
import { dashboard } from "./dashboard.ts";
import { type DirectoryOption, instanceDirectory } from "./directory.ts";

type SimulateFlags = Omit<SimulateOrders, "trace" | "model"> &
  Omit<MalleableModel, "fraction"> & { malleable?: number };

function between(least: number, most: number, kind: "number" | "whole number" = "number"): (text: string) => number {
  const form = kind === "number" ? /^(\d+\.?\d*|\.\d+)$/ : /^\d+$/;
  return (text) => {
    if (form.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a ${kind} from ${least} to ${most}.`);
  };
}

function analyse(context: CommandContext, orders: AnalysisOrders): Promise<number> {
  const bundle: { analyse: Analyse } = createRequire(import.meta.url)(analysisBundle);
  return bundle.analyse(orders, context);
}

function modelOptions(): Option[] {
  const number = (flags: string, description: string, value: number, parse: (text: string) => number): Option =>
    new Option(flags, description).default(value).argParser(parse);
  return [
    new Option("--policy <NAME>", "the resize policy").choices(["step", "talp"]).default("step"),
    number("--serial <FRACTION>", "the serial fraction in Amdahl's law; 0 is linear speed-up", 0.01, between(0, 1)),
    number("--range <FACTOR>", "how far a job may shrink or grow from its size", 4, between(1, MAX_HOSTS)),
    number("--resize-cost <SECONDS>", "how long a resize stops a job", 10, between(0, 86_400)),
    number("--check-interval <SECONDS>", "time between a job's checks", 60, between(0.001, 86_400)),
    new Option("--moldable", "let a job start on fewer nodes than it asked for").default(false),
    number("--seed <N>", "decides which jobs are malleable", 1, between(0, 2 ** 32 - 1, "whole number")),
  ];
}

async function simulate(
  context: CommandContext,
  trace: string,
  flags: SimulateFlags,
  given: Option[],
): Promise<number> {
  const { nodes, cpus, conf, estimates, report, json, malleable: fraction, ...model } = flags;
  if (fraction === undefined && given[0]) {
    throw new Failure("INVALID_INPUT", `${given[0].long} describes malleable jobs; add --malleable FRACTION`);
  }
  if (report === "-") throw new Failure("INVALID_INPUT", "the figures go to standard output; give --report a file");
  if (report && resolve(context.cwd, report) === resolve(context.cwd, trace)) {
    throw new Failure("INVALID_INPUT", "the report would overwrite the trace; give --report another file");
  }
  const orders = { trace, nodes, cpus, conf, estimates, report, json };
  return analyse(context, {
    kind: "simulate",
    ...orders,
    model: fraction === undefined ? null : { fraction, ...model },
  });
}

function addSimulate(program: Program, context: CommandContext, perform: (action: Promise<number>) => void): void {
  const command = program
    .command("simulate")
    .description("run the scheduler over a workload trace")
    .argument("<trace>", "a file in the Standard Workload Format, plain or gzipped")
    .requiredOption("--nodes <N>", "nodes of the simulated cluster", between(1, MAX_HOSTS, "whole number"))
    .option("--cpus <C>", "CPUs of each node; a processor of the trace is a CPU", between(1, 8192, "whole number"), 1)
    .option("--conf <FILE>", "configuration, as for start")
    .addOption(
      new Option("--estimates <KIND>", "time limits: those requested, or the run times")
        .choices(["trace", "exact"])
        .default("trace"),
    )
    .option("--report <FILE>", "also write the chart and the figures as a web page")
    .option("--json", "print the figures as JSON", false)
    .option("--malleable <FRACTION>", "compare with a run in which this part of the jobs can resize", between(0, 1))
    .addHelpText(
      "after",
      "\nExamples:\n  slurm4dmr simulate log.swf.gz --nodes 100\n" +
        "  slurm4dmr simulate log.swf --nodes 100 --malleable 0.5 --report gain.html",
    );
  const options = modelOptions();
  for (const option of options) command.addOption(option.helpGroup("With --malleable:"));
  command.action((trace, flags) => {
    const given = options.filter((option) => command.getOptionValueSource(option.attributeName()) === "cli");
    perform(simulate(context, trace, flags, given));
  });
}

/** `subcommand` makes one that has --dir. */
export function addAnalysisCommands(
  program: Program,
  subcommand: (name: string, description: string) => Program,
  context: CommandContext,
  perform: (action: Promise<number>) => void,
): void {
  const write = (kind: "report" | "export") => (flags: DirectoryOption & Omit<RecordOrders, "dir">) =>
    perform(analyse(context, { ...flags, kind, dir: instanceDirectory(context, flags) }));

  subcommand("dashboard", "print the link to the live dashboard, and how to reach it through ssh")
    .addHelpText("after", '\nExample:\n  xdg-open "$(slurm4dmr dashboard | head -1)"')
    .action((flags) => perform(dashboard(context, flags)));
  subcommand("report", "write the chart and a summary as one web page, also after the instance has stopped")
    .option("-o, --output <FILE>", "the file, or - for standard output", "slurm4dmr-report.html")
    .addHelpText("after", "\nExample:\n  slurm4dmr report --dir slurm4dmr-4711 -o run.html")
    .action(write("report"));
  subcommand("export", "write the ended jobs as a trace in the Standard Workload Format (SWF)")
    .option("-o, --output <FILE>", "the file, or - for standard output", "-")
    .option("--precise", "keep milliseconds, which simulate reads but other tools may not")
    .addHelpText("after", "\nExample:\n  slurm4dmr export -o run.swf && slurm4dmr simulate run.swf --nodes 8 --cpus 4")
    .action(write("export"));
  addSimulate(program, context, perform);
}
