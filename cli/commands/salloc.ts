import { constants } from "node:os";
import { withoutJobVariables } from "../../protocol/environment.ts";
import type { ExitStatus, JobView } from "../../protocol/job.ts";
import { jobVariables } from "../../protocol/job-variables.ts";
import { helpOptions, immediate, jobOptions, waitAllNodes } from "../../protocol/options/job-options.ts";
import { checked, flag, option, unsupported } from "../../protocol/options/option.ts";
import { BAD_OPTION_STATUS } from "../../protocol/options/refusal.ts";
import { requestFromOptions } from "../../protocol/options/request.ts";
import { parseSignal } from "../../protocol/options/values.ts";
import { allocate, completeRequest } from "../slurm/allocation.ts";
import { slurmCommand } from "../slurm/define.ts";
import type { Session } from "../slurm/session.ts";

const signalName = checked("give a signal, as in -KTERM", (text) => {
  const number = parseSignal(text || "TERM");
  return (Object.keys(constants.signals) as NodeJS.Signals[]).find((name) => constants.signals[name] === number);
});

const manual = {
  command: "salloc",
  operands: "[COMMAND [ARGUMENT...]]",
  summary: "Gets an allocation, runs a command or your shell with it on this host, and releases it.",
  examples: ["salloc -N2", "salloc -n8 -t 10 ./driver.sh"],
  variablePrefix: "SALLOC",
  stopsAtOperand: true,
  usageStatus: BAD_OPTION_STATUS,
  options: {
    immediate,
    "kill-command": option("-K [signal] *_KILL_CMD", "Signal the command if the allocation is revoked", signalName),
    "no-shell": flag("", "Exit once it is granted; use it with srun --jobid, and end it with scancel"),
    bell: flag("*_BELL", "Ring the terminal's bell when the allocation is granted"),
    "no-bell": flag("*_NO_BELL", "Do not ring it"),
    ...jobOptions,
    "wait-all-nodes": waitAllNodes,
    ...unsupported({ "get-user-env": "[]", x11: "[]" }),
    ...helpOptions("-h"),
  },
};

function revocation({ id, state }: JobView): string {
  if (state === "TIMEOUT") return `Job ${id} has exceeded its time limit and its allocation has been revoked.`;
  return `Job allocation ${id} has been revoked.`;
}

async function runWithin(
  session: Session,
  job: JobView,
  argv: string[],
  onRevoked?: NodeJS.Signals,
): Promise<ExitStatus> {
  const { context } = session;
  const env = { ...withoutJobVariables(context.env), ...jobVariables(job) };
  const program = context.runProgram(argv, { env, cwd: job.request.cwd });
  const stops = [
    // The terminal sends these to the command as well.
    ...(["SIGINT", "SIGQUIT"] as const).map((signal) => context.onSignal(signal, () => {})),
    ...(["SIGHUP", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const).map((signal) =>
      context.onSignal(signal, () => program.signal(signal)),
    ),
  ];
  const exited = program.exited.catch(() => {
    session.error(`_fork_command: Unable to find command "${argv[0]}"`);
    return { code: 1, signal: 0 };
  });
  try {
    const first = await Promise.race([exited, session.call("awaitEnd", { id: job.id })]);
    if ("state" in first) {
      session.inform(revocation(first));
      if (onRevoked) program.signal(onRevoked);
    } else {
      session.inform(`Relinquishing job allocation ${job.id}`);
      await session.call("releaseAllocation", { id: job.id, exit: first });
    }
    return await exited;
  } finally {
    for (const stop of stops) stop();
  }
}

export default slurmCommand(manual, async (session, { values, operands }) => {
  const { context } = session;
  const [command] = operands;
  const asked = requestFromOptions(values, context.cwd, session.inform);
  const request = completeRequest(session, { name: "interactive", ...asked }, values.verbose);
  const job = await allocate(session, request, {
    failure: "Job submit/allocate failed",
    immediateSeconds: values.immediate,
    detached: values["no-shell"],
    onQueued: ({ id }) => session.inform(`Pending job allocation ${id}`),
  });
  session.inform(`Granted job allocation ${job.id}`);
  if (values.bell && !values["no-bell"]) context.stderr.write("\x07");

  if (values["no-shell"]) return 0;

  const argv = command ? operands : [context.env.SHELL || "/bin/sh"];
  const exit = await runWithin(session, job, argv, values["kill-command"] ?? (command ? undefined : "SIGHUP"));
  return exit.signal ? 1 : exit.code;
});
