// An instance for the length of one command and the jobs that it submits.
import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import type { ClientApi } from "../../protocol/client-api.ts";
import { errnoOf, Failure, isFailure, messageOf } from "../../protocol/errors.ts";
import type { Instance } from "../../protocol/instance.ts";
import { type JobView, shellStatus } from "../../protocol/job.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { CommandContext, RunningProgram } from "../command.ts";
import { instanceDirectory, isRunning, withController } from "./directory.ts";
import { environmentFor } from "./env.ts";
import { printable, shellWord } from "./quote.ts";
import { launchController, type StartFlags } from "./start.ts";
import { stopInstance } from "./stop.ts";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function statusOf({ exitCode, exitSignal }: JobView): number {
  return shellStatus({ code: exitCode ?? 0, signal: exitSignal ?? 0 }) || 1;
}

/** Says which jobs went wrong, and gives the first one's status. */
async function awaitJobs({ stderr }: CommandContext, controller: Link<ClientApi>, strict: boolean): Promise<number> {
  const { failed, stuck } = await controller.call("awaitIdle", {});
  if (strict) {
    const { startTime } = (await controller.call("describeInstance", {})).controller;
    failed.push(...(await controller.call("listJobs", { states: ["CANCELLED"], endedSince: startTime, limit: 100 })));
  }
  const say = (job: JobView, what: string): unknown =>
    stderr.write(`slurm4dmr: ${printable(`job ${job.id} (${job.name}) ${what}`)}\n`);
  for (const job of failed)
    say(job, `ended ${job.state} with status ${statusOf(job)}${job.message ? `: ${job.message}` : ""}`);
  for (const job of stuck) say(job, `can never start (${job.reason})`);
  const [first] = [...failed, ...stuck];
  return first ? statusOf(first) : 0;
}

async function commandStatus(program: RunningProgram, name: string): Promise<number> {
  try {
    return shellStatus(await program.exited);
  } catch (error) {
    const why = errnoOf(error) === "ENOENT" ? "there is no such program" : messageOf(error);
    throw new Failure("INVALID_INPUT", `cannot run ${name}: ${why}`);
  }
}

async function work(
  context: CommandContext,
  controller: Link<ClientApi>,
  instance: Instance,
  command: string[],
  strict: boolean,
): Promise<number> {
  let program: RunningProgram | undefined;
  const interrupted = new Promise<number>((resolve) => {
    for (const signal of ENDING_SIGNALS) {
      context.onSignal(signal, () => {
        program?.signal(signal);
        resolve(128 + constants.signals[signal]);
      });
    }
  });
  if (command.length === 0) {
    context.stderr.write(
      `slurm4dmr: serving until stopped; to use it: eval "$(slurm4dmr env --dir ${shellWord(instance.dir)})"\n`,
    );
    return Promise.race([interrupted, controller.closed.then(() => 0)]);
  }

  program = context.runProgram(command, { env: environmentFor(instance, context.env), cwd: context.cwd });
  const finished = commandStatus(program, command[0] ?? "").then(async (status) => {
    const jobsStatus = await awaitJobs(context, controller, strict).catch((error) => {
      throw isFailure(error, "UNREACHABLE")
        ? new Failure("UNREACHABLE", "the instance stopped before its jobs had ended")
        : error;
    });
    return status || jobsStatus;
  });
  return Promise.race([interrupted, finished]);
}

export async function run(
  context: CommandContext,
  command: string[],
  flags: StartFlags & { strict?: boolean },
): Promise<number> {
  // Only local nodes can share a directory in /tmp, and nobody who names none will look for its records.
  const isLocal = flags.local || !context.env.SLURM_JOB_ID;
  const temporary = isLocal && !flags.dir && !context.env.SLURM4DMR_DIR;
  const dir = temporary ? mkdtempSync(join(tmpdir(), "slurm4dmr-run-")) : instanceDirectory(context, flags);
  if (await isRunning(dir)) {
    throw new Failure(
      "INVALID_INPUT",
      `an instance already runs in ${dir}; stop it, or choose another directory with --dir`,
    );
  }
  try {
    await launchController(context, dir, flags, true);
    return await withController(dir, (controller, instance) =>
      work(context, controller, instance, command, flags.strict ?? false),
    ).finally(() => stopInstance(dir));
  } finally {
    if (temporary) rmSync(dir, { recursive: true, force: true });
  }
}
