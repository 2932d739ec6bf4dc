// An instance for the length of one command or script, and of the jobs that it submits.
import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import type { ControllerClient } from "../../protocol/controller-client.ts";
import { errnoOf, Failure, isFailure, messageOf } from "../../protocol/errors.ts";
import { shellStatus } from "../../protocol/job.ts";
import type { CommandContext } from "../command.ts";
import { instanceDirectory, isRunning, withController } from "./directory.ts";
import { environmentFor } from "./env.ts";
import { interruption } from "./interruption.ts";
import { awaitJobs } from "./job-results.ts";
import { launchController } from "./launch.ts";
import { runInOuterJob } from "./outer-job.ts";
import { howToUse, type StartFlags, startOptions } from "./start.ts";
import { stopInstance } from "./stop.ts";
import { canStream, submitAndStream } from "./submit.ts";

interface RunFlags extends StartFlags {
  script?: string;
  strict?: boolean;
}

async function runProgram(context: CommandContext, controller: ControllerClient, argv: string[]): Promise<number> {
  const program = context.runProgram(argv, { env: environmentFor(controller.instance, context.env), cwd: context.cwd });
  void interruption(context).then((signal) => program.signal(signal));
  try {
    return shellStatus(await program.exited);
  } catch (error) {
    const why = errnoOf(error) === "ENOENT" ? "there is no such program" : messageOf(error);
    throw new Failure("INVALID_INPUT", `cannot run ${argv[0]}: ${why}`);
  }
}

async function work(
  context: CommandContext,
  controller: ControllerClient,
  words: string[],
  { script, strict }: RunFlags,
): Promise<number> {
  const { instance } = controller;
  if (script === undefined && words.length === 0) {
    context.stderr.write(`slurm4dmr: serving until stopped; ${howToUse(instance.dir)}\n`);
    return controller.stopped().then(() => 0);
  }
  const since = (await controller.call("describeInstance", {})).controller.startTime;
  const jobs = (): Promise<number> =>
    awaitJobs(context, controller, { since, strict: strict || script !== undefined }).catch((error) => {
      throw isFailure(error, "UNREACHABLE")
        ? new Failure("UNREACHABLE", "the instance stopped before its jobs had ended")
        : error;
    });
  if (script !== undefined) return submitAndStream(instance, context, [script, ...words], jobs);
  const status = await runProgram(context, controller, words);
  const jobsStatus = await jobs();
  return status || jobsStatus;
}

/** `words` are a command, or the arguments of the script. */
export async function run(context: CommandContext, words: string[], flags: RunFlags): Promise<number> {
  const { script, strict, outer } = flags;
  if (script !== undefined) canStream(context, script);
  // Only local nodes can share a directory in /tmp, and nobody who names none will look for its records.
  const unnamed = !flags.dir && !context.env.SLURM4DMR_DIR;
  if (!unnamed && (await isRunning(instanceDirectory(context, flags)))) {
    throw new Failure(
      "INVALID_INPUT",
      `an instance already runs in ${instanceDirectory(context, flags)}; stop it, or choose another directory with --dir`,
    );
  }
  if (outer.length > 0) {
    return runInOuterJob(context, flags, [
      ...(strict ? ["--strict"] : []),
      script === undefined ? "--" : `--script=${script}`,
      ...words,
    ]);
  }

  const temporary = unnamed && (flags.local || !context.env.SLURM_JOB_ID);
  const dir = temporary ? mkdtempSync(join(tmpdir(), "slurm4dmr-run-")) : instanceDirectory(context, flags);
  const interrupted = interruption(context).then((signal) => 128 + constants.signals[signal]);
  try {
    await launchController(context, { dir, options: startOptions(context, dir, flags), tied: true });
    const result = withController(dir, (controller) =>
      Promise.race([interrupted, work(context, controller, words, flags)]),
    );
    return await result.finally(() => stopInstance(dir));
  } finally {
    if (temporary) rmSync(dir, { recursive: true, force: true });
  }
}
