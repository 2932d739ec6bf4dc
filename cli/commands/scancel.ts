import { constants } from "node:os";
import type { SignalTarget } from "../../protocol/client-api.ts";
import { activeStates, type JobView } from "../../protocol/job.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { filterOptions, manual, type ScancelValues } from "../scancel/options.ts";
import { slurmCommand } from "../slurm/define.ts";
import { printable } from "../slurm/display.ts";
import { asFailure, slurmWords } from "../slurm/failures.ts";
import { isNamedBy, type JobSelector, parseSelector, refOf, refText, splitIdList } from "../slurm/job-ids.ts";
import type { Session } from "../slurm/session.ts";
import { belongsTo } from "../slurm/users.ts";

const { SIGKILL } = constants.signals;

type Target = JobSelector & { job?: JobView };

function passes(job: JobView, values: ScancelValues): boolean {
  return (
    (values.user === undefined || belongsTo(job, [values.user])) &&
    (values.partition === undefined || job.partition.split(",").includes(values.partition)) &&
    (["account", "qos", "wckey"] as const).every(
      (key) => values[key] === undefined || values[key] === job.request[key],
    ) &&
    values.reservation === undefined
  );
}

async function filteredTargets(session: Session, values: ScancelValues, named: JobSelector[]): Promise<Target[]> {
  const jobs = await session.listJobs({
    refs: named.length > 0 ? named.map(({ ref }) => ref) : undefined,
    states: activeStates.filter((state) => state !== "COMPLETING" && (values.state ?? state) === state),
    names: values.name === undefined ? undefined : [values.name],
    nodes: values.nodelist,
  });
  // Waiting jobs go first, so that none starts on the nodes that the others free.
  jobs.sort((a, b) => Number(b.state === "PENDING") - Number(a.state === "PENDING"));
  return jobs
    .filter((job) => passes(job, values))
    .flatMap((job) => {
      const steps =
        named.length > 0 ? named.filter(({ ref }) => isNamedBy(job, ref)).map(({ step }) => step) : [undefined];
      return [...new Set(steps)].map((step) => ({ ref: refOf(job), step, job }));
    });
}

async function confirmed(session: Session, targets: Target[], verb: string): Promise<Target[]> {
  const { createInterface } = await import("node:readline");
  const reader = createInterface({ input: session.context.stdin });
  const answers = reader[Symbol.asyncIterator]();
  const kept: Target[] = [];
  for (const target of targets) {
    const { ref, job } = target;
    session.context.stdout.write(
      printable(`${verb} job_id=${refText(ref)} name=${job?.name} partition=${job?.partition} [y/n]? `),
    );
    if (/^\s*y/i.test((await answers.next()).value ?? "")) kept.push(target);
  }
  reader.close();
  return kept;
}

/** Undefined when the job as a whole is to end. */
function signalTarget({ step }: Target, values: ScancelValues): SignalTarget | undefined {
  if (typeof step === "number") return { stepId: step };
  if (step === undefined && (values.signal ?? SIGKILL) === SIGKILL && !(values.batch && values.signal))
    return undefined;
  if (values.full) return "all";
  return values.batch || step === "batch" ? "batch" : "steps";
}

/** Gives whether it went well. Cancelling a job that is gone counts as success, as in Slurm. */
async function strike(session: Session, target: Target, values: ScancelValues): Promise<boolean> {
  const { ref, step } = target;
  const what = step === undefined ? `job ${refText(ref)}` : `step ${refText(ref)}.${step}`;
  if (values.verbose)
    session.inform(values.signal === undefined ? `Terminating ${what}` : `Signal ${values.signal} to ${what}`);
  const to = signalTarget(target, values);
  try {
    if (to) await session.call("signalJob", { ref, signal: values.signal ?? SIGKILL, target: to });
    else await session.call("cancelJob", { ref });
    return true;
  } catch (error) {
    const failure = asFailure(error);
    if (failure.code === "UNREACHABLE") throw failure;
    const gone = ["JOB_UNKNOWN", "JOB_ENDED", "NOT_FOUND"].includes(failure.code);
    const harmless = gone && (!to || Boolean(values.quiet));
    const words = gone && to ? "Invalid job id specified" : slurmWords(failure);
    if (!harmless || values.verbose)
      session.error(`Kill job error on job ${step === undefined ? "" : "step "}id ${refText(ref)}: ${words}`);
    return harmless;
  }
}

export default slurmCommand(manual, async (session, { values, operands }) => {
  const named = operands.flatMap(splitIdList).map((word) => {
    const selector = parseSelector(word);
    if (!selector || selector.step === "extern") throw new Refusal(`Invalid job id ${word}`);
    return selector;
  });
  const filtered = Object.keys(filterOptions).some((name) => name in values);
  if (named.length === 0 && !filtered)
    throw new Refusal("No job identification provided", { hint: "give job ids, or --me for all" });

  let targets = filtered || values.interactive ? await filteredTargets(session, values, named) : named;
  if (values.interactive)
    targets = await confirmed(session, targets, values.signal === undefined ? "Cancel" : "Signal");
  const results = await Promise.all(targets.map((target) => strike(session, target, values)));
  return results.every(Boolean) ? 0 : 1;
});
