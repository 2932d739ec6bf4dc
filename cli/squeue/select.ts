// Which jobs squeue lists.
import { activeStates, endStates, hasEnded, type JobView } from "../../protocol/job.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { recentlyEnded } from "../slurm/job-facts.ts";
import { unfoldArray, unfoldNamedTasks } from "../slurm/job-ids.ts";
import type { Session } from "../slurm/session.ts";
import { belongsTo, isKnownUser } from "../slurm/users.ts";
import type { SqueueValues } from "./options.ts";

export async function checkFilters(session: Session, values: SqueueValues): Promise<void> {
  for (const user of values.user ?? []) if (!isKnownUser(user)) session.error(`Invalid user: ${user}\n`);
  const nodes = values.nodelist ? await session.call("listNodes", {}) : [];
  const unknown = values.nodelist?.find((host) => !nodes.some(({ name }) => name === host));
  if (unknown) throw new Refusal(`Invalid node name ${unknown}`);
}

function passes(job: JobView, values: SqueueValues): boolean {
  const among = (list: string[] | undefined, value: string | undefined) => !list || list.includes(value ?? "");
  return (
    (!values.user || belongsTo(job, values.user)) &&
    among(values.account, job.request.account) &&
    among(values.qos, job.request.qos) &&
    (!values.partition || job.partition.split(",").some((name) => among(values.partition, name))) &&
    !values.reservation &&
    !values.licenses
  );
}

export async function selectJobs(session: Session, values: SqueueValues): Promise<JobView[]> {
  const refs = values.jobs?.length ? values.jobs.map(({ ref }) => ref) : undefined;
  const wanted = values.states ?? (values.start ? ["PENDING"] : activeStates);
  const states = [...activeStates, ...endStates].filter((state) => wanted.some((name) => name === state));
  const found = await session.listJobs({
    refs,
    states,
    names: values.name,
    nodes: values.nodelist,
    ...(states.some(hasEnded) && (await recentlyEnded(session))),
  });

  const [only, ...others] = refs ?? [];
  if (only && others.length === 0 && found.length === 0) {
    const known = await session.call("listJobs", { refs: [{ id: only.id }], limit: 1 });
    if (known.length === 0) throw new Refusal("slurm_load_jobs error: Invalid job id specified", { style: "bare" });
  }

  let jobs = values.array || values["array-unique"] ? found.flatMap(unfoldArray) : unfoldNamedTasks(found, refs);
  if (values.priority)
    jobs = jobs.flatMap((job) => job.partition.split(",").map((partition) => ({ ...job, partition })));
  return jobs.filter((job) => passes(job, values));
}
