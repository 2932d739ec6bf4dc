// Which jobs sacct lists.
import type { JobView } from "../../protocol/job.ts";
import { unfoldArray, unfoldNamedTasks } from "../slurm/job-ids.ts";
import type { Session } from "../slurm/session.ts";
import { belongsTo, ownGroup } from "../slurm/users.ts";
import { accountState } from "./fields.ts";
import type { SacctValues } from "./options.ts";

export interface Period {
  start: number;
  /** Infinite for "now", so that no difference between two hosts' clocks hides a job. */
  end: number;
}

const FOREVER = Number.POSITIVE_INFINITY;

export function periodOf(values: SacctValues, now: number): Period {
  const midnight = new Date(now).setHours(0, 0, 0, 0);
  const start = values.starttime ?? (values.jobs ? 0 : values.state ? now : midnight);
  const end = values.endtime ?? (values.state && values.starttime) ?? now;
  // Times are shown and given in whole seconds.
  return { start, end: end >= now ? FOREVER : end + 999 };
}

function wasInState(job: JobView, state: string, { start, end }: Period): boolean {
  const overlaps = (from: number | null, to: number | null) => from !== null && from <= end && (to ?? FOREVER) >= start;
  if (state === "PENDING") return overlaps(job.submitTime, job.startTime ?? job.endTime);
  if (state === "RUNNING") return overlaps(job.startTime, job.endTime);
  return accountState(job) === state && overlaps(job.endTime ?? job.startTime, job.endTime);
}

function passes(job: JobView, values: SacctValues, period: Period): boolean {
  const among = (list: string[] | undefined, value: string | undefined) => !list || list.includes(value ?? "");
  const within = (range: SacctValues["nnodes"], value: number) =>
    !range || (value >= range.min && value <= (range.max ?? range.min));
  const { "timelimit-min": shortest, "timelimit-max": longest = shortest } = values;
  return (
    job.submitTime <= period.end &&
    (values.state?.some((state) => wasInState(job, state, period)) ?? true) &&
    (!values.user || belongsTo(job, values.user)) &&
    (!values.group || among(values.group, ownGroup().name) || among(values.group, `${ownGroup().id}`)) &&
    among(values.accounts, job.request.account) &&
    among(values.qos, job.request.qos) &&
    among(values.wckeys, job.request.wckey) &&
    among(values.reason, job.reason) &&
    within(values.nnodes, job.size.nodes) &&
    within(values.ncpus, job.size.cpus) &&
    (longest === undefined || within({ min: shortest ?? 0, max: longest }, job.timeLimitSeconds ?? FOREVER))
  );
}

/** In order of submission, with an array's tasks together. */
export async function selectJobs(session: Session, values: SacctValues, period: Period): Promise<JobView[]> {
  const refs = values.jobs?.map(({ ref }) => ref);
  const found = await session.listJobs({
    refs,
    names: values.name,
    partitions: values.partition,
    nodes: values.nodelist,
    endedSince: period.start,
  });
  const jobs = (values.array ? found.flatMap(unfoldArray) : unfoldNamedTasks(found, refs)).filter((job) =>
    passes(job, values, period),
  );
  const taskRank = ({ array }: JobView): number => array?.taskId ?? Number.MAX_SAFE_INTEGER;
  return jobs.sort((a, b) => (a.array?.jobId ?? a.id) - (b.array?.jobId ?? b.id) || taskRank(a) - taskRank(b));
}
