// What signals to srun do to its step.
import { constants } from "node:os";
import type { Caller } from "../../protocol/link/link.ts";
import type { StepApi } from "../../protocol/step-api.ts";
import type { Session } from "../slurm/session.ts";
import type { SrunValues } from "./options.ts";
import { statusLines } from "./task-reports.ts";

const { SIGINT, SIGKILL } = constants.signals;
const SECOND_INTERRUPT_MS = 1000;

export interface SignalledStep {
  agent: Caller<StepApi>;
  /** "JOB.STEP", once it has started. */
  name: string | undefined;
  /** Set when Ctrl-C ended it. */
  interrupted: boolean;
  /** Gives up a step that still waits for CPUs. */
  abandon(): void;
}

/** The result stops relaying. */
export function relaySignals(session: Session, values: SrunValues, step: SignalledStep): () => void {
  const { context } = session;
  const send = (signal: number): void => step.agent.notify("signalStep", { signal });
  let lastInterrupt = Number.NEGATIVE_INFINITY;

  function terminate(): void {
    session.inform("forcing job termination");
    session.inform("Job step aborted: Waiting up to 32 seconds for job step to finish.");
    send(SIGKILL);
  }

  function interrupt(): void {
    const repeated = performance.now() - lastInterrupt < SECOND_INTERRUPT_MS;
    lastInterrupt = performance.now();
    if (repeated || values["quit-on-interrupt"] || values["disable-status"]) {
      session.inform(`sending Ctrl-C to StepId=${step.name}`);
      send(SIGINT);
      step.interrupted = repeated || !values["disable-status"];
      if (step.interrupted) terminate();
      return;
    }
    session.inform("interrupt (one more within 1 sec to abort)");
    step.agent.call("stepStatus", {}).then(
      (tasks) => statusLines(step.name ?? "", tasks).forEach(session.inform),
      () => {}, // The step has just ended, which srun reports by itself.
    );
  }

  const handlers: [NodeJS.Signals, () => void][] = [
    ["SIGINT", interrupt],
    ...(["SIGTERM", "SIGHUP", "SIGQUIT"] as const).map((signal): [NodeJS.Signals, () => void] => [signal, terminate]),
    ...(["SIGUSR1", "SIGUSR2"] as const).map((signal): [NodeJS.Signals, () => void] => [
      signal,
      () => send(constants.signals[signal]),
    ]),
  ];
  const stops = handlers.map(([signal, handle]) =>
    context.onSignal(signal, () => (step.name ? handle() : step.abandon())),
  );
  return () => {
    for (const stop of stops) stop();
  };
}
