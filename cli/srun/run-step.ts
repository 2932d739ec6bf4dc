// Runs one step through its job's lead agent.

import { constants } from "node:os";
import { errorCatalogue } from "../../protocol/errors.ts";
import type { ExitStatus, JobView } from "../../protocol/job.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import { connectLink } from "../../protocol/link/connect.ts";
import type { Caller } from "../../protocol/link/link.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import type { StepApi, StepClientApi, StepInput, StepRequest } from "../../protocol/step-api.ts";
import type { CommandContext } from "../command.ts";
import { refuseWith } from "../slurm/failures.ts";
import type { Session } from "../slurm/session.ts";
import { sendInput } from "./input.ts";
import type { SrunValues } from "./options.ts";
import { relaySignals, type SignalledStep } from "./signals.ts";
import type { StepStreams } from "./streams.ts";
import { FailedTasks } from "./task-reports.ts";

/** Hands the user's terminal to task 0. The result takes it back. */
function attachTerminal({ terminal, onSignal }: CommandContext, agent: Caller<StepApi>): () => void {
  if (!terminal) return () => {};
  terminal.setRaw(true);
  const stop = onSignal("SIGWINCH", () => agent.notify("resizeTerminal", terminal.size()));
  return () => {
    stop();
    terminal.setRaw(false);
  };
}

function checkInputTask(input: StepInput, tasks: number): void {
  if (input.kind === "client" && (input.task ?? 0) >= tasks) {
    throw new Refusal(
      `--input names task ${input.task}, but the tasks are 0 to ${tasks - 1}; for a file, write ./${input.task}`,
    );
  }
}

export interface StepPlan {
  job: JobView;
  lead: LinkAddress;
  request: StepRequest;
  streams: StepStreams;
}

export async function runStep(
  session: Session,
  values: SrunValues,
  { job, lead, request, streams }: StepPlan,
): Promise<ExitStatus> {
  const { context } = session;
  const agent = await connectLink<StepApi>(lead, session.token);
  let ownFailure: unknown;
  function abort(error: unknown): void {
    ownFailure ??= error;
    agent.close();
  }
  const step: SignalledStep = {
    agent,
    name: undefined,
    interrupted: false,
    abandon: () =>
      abort(new Refusal(`Unable to create step for job ${job.id}: Job/step already completing or completed`)),
  };
  if (context.abandoned.aborted) step.abandon();
  context.abandoned.addEventListener("abort", step.abandon);
  const failedTasks = new FailedTasks((line) => session.error(line));
  const cleanups = [relaySignals(session, values, step), () => failedTasks.flush(), () => agent.close()];
  let waited = false;

  agent.serve<StepClientApi>({
    stepWaiting() {
      waited = true;
      session.inform(`Job ${job.id} step creation temporarily disabled, retrying (Requested nodes are busy)`);
    },
    stepStarted({ stepId, hosts }) {
      step.name = `${job.id}.${stepId}`;
      if (waited) session.inform(`Step created for job ${job.id}`);
      try {
        checkInputTask(request.io.stdin, hosts.length);
        streams.open(job, stepId);
      } catch (error) {
        abort(error);
        return;
      }
      if (request.io.terminal) cleanups.unshift(attachTerminal(context, agent));
      if (request.io.stdin.kind === "client") void sendInput(streams.input ?? context.stdin, agent);
    },
    stepOutput: ({ stream, bytes }) =>
      new Promise((resolve) => {
        streams.output[stream].write(bytes, (error) => {
          if (error) abort(new Refusal(`cannot write the tasks' ${stream}: ${error.message}`));
          resolve();
        });
      }),
    taskFailed: (task) => failedTasks.add(task),
    stepNotice({ text }) {
      failedTasks.flush();
      session.note(text);
    },
  });

  try {
    streams.open(job);
    const { exit } = await agent.call("runStep", request);
    if (ownFailure) throw ownFailure;
    const { SIGINT, SIGKILL } = constants.signals;
    return step.interrupted && exit.signal === SIGKILL ? { code: 0, signal: SIGINT } : exit;
  } catch (error) {
    if (ownFailure || error instanceof Refusal) throw ownFailure ?? error;
    const what = step.name ? `Step ${step.name} failed on ${job.nodes[0]}` : `Unable to create step for job ${job.id}`;
    // A node that is not the job's is, to Slurm, a configuration that the job lacks.
    return refuseWith(
      (words, code) => `${what}: ${code === "NODE_UNKNOWN" ? errorCatalogue.NODE_CONFIG_UNAVAILABLE.slurm : words}`,
    )(error);
  } finally {
    for (const cleanup of cleanups) cleanup();
    await streams.close();
  }
}
