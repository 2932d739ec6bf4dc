// Follows the program's one step, as mpirun follows its ranks.
import { constants } from "node:os";
import { shellStatus } from "../../protocol/job.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { StepApi, StepClientApi, StepRequest } from "../../protocol/step-api.ts";
import type { CommandContext } from "../command.ts";
import { sendInput } from "../srun/input.ts";
import { FailedTasks } from "../srun/task-reports.ts";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const PASSED_SIGNALS = ["SIGUSR1", "SIGUSR2"] as const;

export async function runProgram(context: CommandContext, agent: Link<StepApi>, request: StepRequest): Promise<number> {
  const note = (line: string): void => void context.stderr.write(`${line}\n`);
  const failedRanks = new FailedTasks((line) => note(`dmr_wrapper: error: ${line}`));
  const send = (signal: NodeJS.Signals): void => agent.notify("signalStep", { signal: constants.signals[signal] });
  let started = false;
  let ending = false;

  /** The first time, the ranks get their chance to tidy up. */
  function end(): void {
    send(started && !ending ? "SIGTERM" : "SIGKILL");
    ending = true;
  }

  agent.serve<StepClientApi>({
    stepWaiting: () => note("dmr_wrapper: waiting for the job's other steps to free their CPUs"),
    stepStarted() {
      started = true;
      void sendInput(context.stdin, agent);
    },
    stepOutput: ({ stream, bytes }) => new Promise((resolve) => context[stream].write(bytes, () => resolve())),
    taskFailed: (task) => failedRanks.add(task),
    stepNotice({ text }) {
      failedRanks.flush();
      note(text);
    },
  });
  const stops = [
    ...ENDING_SIGNALS.map((signal) => context.onSignal(signal, end)),
    ...PASSED_SIGNALS.map((signal) => context.onSignal(signal, () => send(signal))),
  ];
  try {
    return shellStatus((await agent.call("runStep", request)).exit);
  } finally {
    failedRanks.flush();
    for (const stop of stops) stop();
    agent.close();
  }
}
