import { CommanderError, InvalidArgumentError, Command as Program } from "commander";
import manifest from "../../package.json" with { type: "json" };
import type { CommandContext } from "../command.ts";
import { addAnalysisCommands } from "../slurm4dmr/analysis.ts";
import { doctor } from "../slurm4dmr/doctor.ts";
import { printEnvironment } from "../slurm4dmr/env.ts";
import { printCompletion, printModulefile, rebuild } from "../slurm4dmr/installation.ts";
import { splitOuterOptions } from "../slurm4dmr/outer-options.ts";
import { resize } from "../slurm4dmr/resize.ts";
import { run } from "../slurm4dmr/run.ts";
import { start } from "../slurm4dmr/start.ts";
import { status } from "../slurm4dmr/status.ts";
import { stop } from "../slurm4dmr/stop.ts";
import { submit } from "../slurm4dmr/submit.ts";
import { timeline } from "../slurm4dmr/timeline.ts";

function upTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
  };
}

const positive = upTo(2 ** 31 - 1);

const EXAMPLES: Record<string, string[]> = {
  start: ["--local 4 --cpus 2", "-N8 -t 4:00:00 --dir campaign"],
  run: ["--local 4 -- sbatch job.sh", "-N4 -t 30 --script job.sh input.dat"],
  env: ["--dir campaign"],
  submit: ["--dir campaign -N2 job.sh"],
  status: ["--json"],
  timeline: ["--dir campaign"],
  resize: ["7 4", "7 auto"],
  stop: ["--dir campaign"],
  doctor: [""],
  rebuild: [""],
  completion: [">~/.local/share/bash-completion/completions/slurm4dmr"],
  modulefile: [">~/modulefiles/slurm4dmr"],
};

function addExamples(program: Program): void {
  const help = (lines: string[]): string =>
    `\nExamples:\n${lines.map((line) => `  slurm4dmr ${line}`.trimEnd()).join("\n")}`;
  program.addHelpText("after", help(["doctor", "run --local 4 -- sbatch job.sh", "help start"]));
  for (const command of program.commands) {
    const examples = EXAMPLES[command.name()];
    if (examples) command.addHelpText("after", help(examples.map((words) => `${command.name()} ${words}`)));
  }
}

function withStartOptions(command: Program): Program {
  return command
    .option("--local <N>", "make nodes n1..nN on this machine (default outside a Slurm job: 1)", upTo(256))
    .option("--cpus <C>", "CPUs of each node (default: this machine's, or the outer job's)", upTo(8192))
    .option(
      "--memory <MB>",
      "memory of each node (default: an equal part of this machine's, or the outer job's)",
      positive,
    )
    .option("--conf <FILE>", "configuration, in slurm.conf's syntax")
    .addHelpText(
      "after",
      "\nGiven options of sbatch, such as -N4 -t 60, it submits a job for the instance to the site's Slurm.",
    );
}

export default async function slurm4dmr(context: CommandContext): Promise<number> {
  const { own, outer } = splitOuterOptions(context.argv);
  let outcome = Promise.resolve(0);
  const perform = (action: Promise<number>): void => {
    outcome = action;
  };
  const program = new Program("slurm4dmr")
    .description(manifest.description)
    .version(`slurm4dmr ${manifest.version}`)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => context.stdout.write(text),
      writeErr: (text) => context.stderr.write(text),
      outputError: (text, write) => write(`slurm4dmr: ${text.trim().replaceAll("\n", " ")}\n`),
    });
  const subcommand = (name: string, description: string): Program =>
    program
      .command(name)
      .description(description)
      .option(
        "--dir <DIR>",
        "the instance's directory (default: $SLURM4DMR_DIR, or ./slurm4dmr-JOBID, or ./slurm4dmr-instance)",
      );

  withStartOptions(subcommand("start", "start an instance in the background, or recover one")).action((flags) =>
    perform(start(context, { ...flags, outer })),
  );
  withStartOptions(subcommand("run", "start, run a command, wait for the queue to empty, and stop"))
    .argument("[command...]", "a command, or the script's arguments; without either, serve until stopped")
    .option("--script <FILE>", "submit this job script and stream its output, in place of a command")
    .option("--strict", "count a cancelled job as failed")
    .passThroughOptions()
    .action((command, flags) => perform(run(context, command, { ...flags, outer })));
  subcommand("env", 'print the variables that lead a shell to the instance: eval "$(slurm4dmr env)"').action((flags) =>
    perform(printEnvironment(context, flags)),
  );
  subcommand("submit", "submit a job script to the instance")
    .argument("<sbatch-arguments...>", "as for sbatch")
    .allowUnknownOption()
    .passThroughOptions()
    .action((argv, flags) => perform(submit(context, argv, flags)));
  subcommand("status", "show the controller and the nodes")
    .option("--json", "as JSON")
    .action((flags) => perform(status(context, flags)));
  subcommand("timeline", "show who held which node, and when").action((flags) => perform(timeline(context, flags)));
  subcommand("resize", "ask a malleable job to take a size")
    .argument("<job>", "the job's id", positive)
    .argument("<nodes>", "a number, or auto for the job's own policy", (text) =>
      text === "auto" ? text : positive(text),
    )
    .action((job, nodes, flags) => perform(resize(context, job, nodes, flags)));
  addAnalysisCommands(program, subcommand, context, perform);
  subcommand("stop", "end the jobs and every process of the instance").action((flags) => perform(stop(context, flags)));
  for (const [name, description, action] of [
    ["doctor", "check this machine and installation, and say how to mend each fault", doctor],
    ["rebuild", "rebuild the native parts for the Node, MPI and PMIx that are now loaded", rebuild],
    ["completion", "print bash completion for slurm4dmr and the Slurm commands", printCompletion],
    ["modulefile", "print an environment module for this installation", printModulefile],
  ] as const) {
    program
      .command(name)
      .description(description)
      .action(() => perform(action(context)));
  }
  addExamples(program);

  try {
    program.parse(own, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    throw error;
  }
  return outcome;
}
