import { basename, resolve } from "node:path";
import { type ExitStatus, type JobId, shellStatus } from "../../protocol/job.ts";
import { notSupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { checkMemoryOptions, requestFromOptions } from "../../protocol/options/request.ts";
import { readPlainFile } from "../../protocol/options/user-text.ts";
import { distribution, hostFile } from "../../protocol/options/values.ts";
import type { StepApp, StepGeometry, StepRequest } from "../../protocol/step-api.ts";
import { allocate, completeRequest, predictStart } from "../slurm/allocation.ts";
import { slurmCommand } from "../slurm/define.ts";
import { exportedEnvironment, propagatedLimits } from "../slurm/export.ts";
import { refuseWith } from "../slurm/failures.ts";
import type { Session } from "../slurm/session.ts";
import { roomForHosts, stepGeometry, wholeJobGeometry } from "../srun/geometry.ts";
import { parseMultiProg } from "../srun/multi-prog.ts";
import { manual, type SrunValues } from "../srun/options.ts";
import { runStep, type StepPlan } from "../srun/run-step.ts";
import { runStepHook } from "../srun/step-hooks.ts";
import { StepStreams } from "../srun/streams.ts";
import { withTaskHooks } from "../srun/task-hooks.ts";

interface Work {
  values: SrunValues;
  flags: SrunValues;
  operands: string[];
  name: string;
  apps: StepApp[];
  streams: StepStreams;
}

function planWork(session: Session, given: SrunValues, flags: SrunValues, operands: string[]): Work {
  const { context, surroundings } = session;
  const [program, ...extra] = operands;
  if (program === undefined) throw new Refusal("No command given to execute.", { style: "fatal" });
  if (operands.includes(":")) throw notSupported("a heterogeneous step (:)", "use --multi-prog");
  if (given.pty && !context.terminal) session.error("Not using a pseudo-terminal, disregarding --pty option");
  const values = { ...given };
  if (context.env.SLURM_HOSTFILE && !values.nodelist && !values.nodefile) {
    const readText = (path: string): string => readPlainFile(path, context.cwd);
    values.nodefile = hostFile(context.env.SLURM_HOSTFILE, { ...surroundings, readText, name: "nodefile" });
    values.distribution = flags.distribution ?? distribution("arbitrary", { ...surroundings, name: "distribution" });
  }
  let apps: StepApp[] = [{ argv: operands }];
  if (values["multi-prog"]) {
    const parsed = parseMultiProg(surroundings.readText(program), { file: program, extra, ntasks: values.ntasks });
    apps = parsed.apps;
    values.ntasks = parsed.ntasks;
  }
  const name = flags["job-name"] ?? basename(program);
  return { values, flags, operands, name, apps, streams: new StepStreams(context, values) };
}

function stepRequest({ context }: Session, work: Work, jobId: JobId, geometry: StepGeometry): StepRequest {
  const { values } = work;
  return {
    jobId,
    name: work.name,
    apps: work.apps.map((app) => withTaskHooks(app, values, context.env)),
    cwd: resolve(context.cwd, values.chdir ?? "."),
    env: exportedEnvironment(values.export, context.env).env,
    searchPath: context.env.PATH,
    umask: context.umask,
    limits: propagatedLimits(values.propagate, context.limits()),
    geometry,
    io: work.streams.io,
    cpuBinding: values["cpu-bind"]?.binding,
    mpi: values.mpi === "none" ? "none" : values.mpi && "pmix",
    launchType: values["launch-type"],
    killOnBadExit: values["kill-on-bad-exit"],
    waitSeconds: values.wait || undefined,
  };
}

async function launch(session: Session, work: Work, plan: Omit<StepPlan, "streams">): Promise<ExitStatus> {
  await runStepHook(session.context, work.values.prolog, work.operands);
  const exit = await runStep(session, work.values, { ...plan, streams: work.streams });
  await runStepHook(session.context, work.values.epilog, work.operands);
  return exit;
}

function locate(session: Session, id: JobId): Promise<Pick<StepPlan, "job" | "lead">> {
  const refuse = refuseWith(
    (words, code) => [
      `srun: error: ${code === "JOB_ENDED" ? `Slurm job ${id} has expired` : `Unable to confirm allocation for job ${id}: ${words}`}`,
      ...(code === "UNREACHABLE"
        ? []
        : [`srun: Check SLURM_JOB_ID environment variable. Expired or invalid job ${id}`]),
    ],
    "bare",
  );
  return session.call("locateJob", { id }).catch(refuse);
}

async function runInJob(session: Session, work: Work, id: JobId): Promise<number> {
  const { values, flags } = work;
  checkMemoryOptions(flags);
  const { job, lead } = await locate(session, id);
  const request = {
    ...stepRequest(session, work, id, stepGeometry(values, flags, job, session.inform)),
    timeLimitSeconds: values.time || undefined,
    immediateSeconds: values.immediate,
  };
  if (values.verbose) session.inform(`step of job ${id}: ${JSON.stringify(request.geometry)}`);
  return shellStatus(await launch(session, work, { job, lead, request }));
}

async function runInOwnJob(session: Session, work: Work): Promise<number> {
  const { values, operands } = work;
  const asked = { ...requestFromOptions(values, session.context.cwd, session.inform), ...roomForHosts(values) };
  const jobRequest = completeRequest(session, { name: work.name, command: operands[0], ...asked }, values.verbose);
  if (values["test-only"]) return predictStart(session, jobRequest);
  const terms = { failure: "Unable to allocate resources", immediateSeconds: values.immediate };
  const { id } = await allocate(session, jobRequest, terms);
  let exit: ExitStatus = { code: 1, signal: 0 };
  try {
    const { job, lead } = await locate(session, id);
    const request = stepRequest(session, work, id, wholeJobGeometry(values, job));
    exit = await launch(session, work, { job, lead, request });
    return shellStatus(exit);
  } finally {
    // The job may be over already, and closing the session would end it anyway.
    await session.call("releaseAllocation", { id, exit }).catch(() => {});
  }
}

export default slurmCommand(manual, async (session, { values, flags, operands }) => {
  if (values.mpi === "list") {
    session.print(["MPI plugin types are...", "\tpmix", "\tpmi2", "\tnone"]);
    return 0;
  }
  const work = planWork(session, values, flags, operands);
  const id = values["test-only"] ? undefined : values.jobid;
  return id === undefined ? runInOwnJob(session, work) : runInJob(session, work, id);
});
