// Whether a job's dependency holds, and who must be looked at again when a job starts or ends.
import { Failure } from "../../../protocol/errors.ts";
import type { JobId } from "../../../protocol/job.ts";
import type { Cluster } from "../model/cluster.ts";
import { type Condition, type Dependency, type JobCondition, jobConditions } from "../model/dependency.ts";
import { intersection } from "../model/index-set.ts";
import { attemptOf, isSelected, type Job, stateName, submissionId } from "../model/job.ts";
import { activeJobs, splitTasks, unqueue } from "../model/registry.ts";

/** The time from which a condition holds: Infinity while that is unknown. */
type Verdict = number | "never";

function judgeAfter(cluster: Cluster, condition: JobCondition): Verdict {
  const [first] = activeJobs(cluster, condition);
  if (first?.state.kind === "pending") return Infinity;
  if (condition.delayMinutes === 0) return 0;
  const began = (job: Job): number => attemptOf(job)?.startTime ?? (job.state.kind === "ended" ? job.state.time : 0);
  const jobs = [...activeJobs(cluster, condition), ...cluster.outside.endedJobs(condition)];
  return jobs.reduce((time, job) => Math.max(time, began(job) + condition.delayMinutes * 60_000), 0);
}

/** As in Slurm, a job that never existed meets every condition. */
function judge(cluster: Cluster, job: Job, condition: Condition): Verdict {
  if (condition.kind === "singleton") {
    const [oldest] = cluster.byName.get(job.name);
    return oldest === job && ![...cluster.placed].some((other) => other.name === job.name) ? 0 : Infinity;
  }
  if (condition.failed) return "never";
  if (condition.kind === "after") return judgeAfter(cluster, condition);
  const [active] = activeJobs(cluster, condition);
  if (active) return Infinity;
  if (condition.kind === "afterany" || condition.kind === "afterburstbuffer") return 0;
  const ended = cluster.outside.endedJobs(condition);
  const succeeded = ended.every((each) => stateName(each) === "COMPLETED");
  return ended.length === 0 || succeeded !== (condition.kind === "afternotok") ? 0 : "never";
}

/** Drops the conditions that hold. Gives the time at which to look again, or "never". */
export function reviewDependency(cluster: Cluster, job: Job, { needs, conditions }: Dependency): Verdict {
  let next = Infinity;
  const unmet = conditions.flatMap((condition): Condition[] => {
    const verdict = judge(cluster, job, condition);
    if (verdict === "never") return [{ ...(condition as JobCondition), failed: true }];
    if (verdict <= cluster.now) return [];
    next = Math.min(next, verdict);
    return [condition];
  });
  const holds = needs === "all" ? unmet.length === 0 : unmet.length < conditions.length;
  job.dependency = holds ? null : { needs, conditions: unmet };
  for (const { id, failed } of jobConditions(job.dependency)) if (!failed) cluster.dependents.add(id, job);
  if (!holds && unmet.some(({ kind }) => kind === "singleton")) cluster.singletons.add(job.name, job);
  const failures = unmet.filter((condition) => condition.failed).length;
  return !holds && failures >= (needs === "all" ? 1 : unmet.length) ? "never" : next;
}

/** For aftercorr: splits off the tasks whose counterparts in `ended` are over, to depend on those alone. */
export function splitCorresponding(cluster: Cluster, job: Job, ended: Job): void {
  const corresponds = (condition: Condition): boolean =>
    condition.kind === "aftercorr" && !condition.tasks && condition.id === ended.array?.jobId;
  const { array, dependency } = job;
  if (!array || !ended.array || !dependency?.conditions.some(corresponds)) return;
  const tasks = intersection(array.tasks, ended.array.tasks);
  if (tasks.length === 0) return;
  const part = splitTasks(cluster, job, array, tasks);
  unqueue(cluster, part);
  const conditions = dependency.conditions.map((each) => (corresponds(each) ? { ...each, tasks } : each));
  part.dependency = { ...dependency, conditions };
  cluster.toReview.add(part);
}

/** Call it when a job has started or ended. */
export function wakeDependents(cluster: Cluster, job: Job): void {
  for (const dependent of [...cluster.dependents.get(job.id), ...cluster.dependents.get(submissionId(job))]) {
    if (job.state.kind === "ended") splitCorresponding(cluster, dependent, job);
    if (jobConditions(dependent.dependency).some((each) => isSelected(job, each))) cluster.toReview.add(dependent);
  }
  wakeSingleton(cluster, job.name);
}

export function wakeSingleton(cluster: Cluster, name: string): void {
  const [oldest] = cluster.singletons.get(name).size > 0 ? cluster.byName.get(name) : [];
  if (oldest) cluster.toReview.add(oldest);
}

export function checkNoCycle(cluster: Cluster, ids: JobId[], dependency: Dependency | null): void {
  const awaited = new Set(jobConditions(dependency).map(({ id }) => id));
  for (const id of awaited) {
    if (ids.includes(id)) throw new Failure("DEPENDENCY_INVALID", `job ${id} would wait for itself`);
    // A job that is only now being submitted has no dependents, so it cannot close a longer circle.
    if (ids.some((own) => own > cluster.lastJobId)) continue;
    for (const job of activeJobs(cluster, { id, tasks: null })) {
      for (const condition of jobConditions(job.dependency)) awaited.add(condition.id);
    }
  }
}
