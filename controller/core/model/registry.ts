// Keeps the cluster's indexes in step with its jobs, and finds jobs through them.
import { Failure } from "../../../protocol/errors.ts";
import type { JobId, JobRef } from "../../../protocol/job.ts";
import type { Cluster } from "./cluster.ts";
import { jobConditions, type Selection } from "./dependency.ts";
import { difference, type IndexSet, intersection, lowest, parseIndexSet, sizeOf } from "./index-set.ts";
import { type ArrayPart, isSelected, type Job, runOf, type State } from "./job.ts";

function index(cluster: Cluster, job: Job): void {
  if (job.state.kind === "ended") {
    cluster.jobs.delete(job.id);
    cluster.byName.delete(job.name, job);
    return;
  }
  cluster.jobs.set(job.id, job);
  cluster.byName.add(job.name, job);
  const run = runOf(job);
  if (job.array) (run ? cluster.placedTasks : cluster.pendingTasks).add(job.array.jobId, job);
  if (run) cluster.placed.add(job);
  else cluster.toReview.add(job);
  if (run?.malleable && job.state.kind === "running") cluster.malleable.add(job);
}

/** Takes a job out of the queue, and stops it waiting for other jobs or for a time. */
export function unqueue(cluster: Cluster, job: Job): void {
  if (cluster.queue.delete(job)) cluster.passDue = true;
  cluster.outgrowing.delete(job);
  cluster.alarms.set(job, Infinity);
  cluster.singletons.delete(job.name, job);
  for (const { id } of jobConditions(job.dependency)) cluster.dependents.delete(id, job);
}

export function admit(cluster: Cluster, job: Job): void {
  index(cluster, job);
  cluster.outside.saveJob(job);
}

export function setState(cluster: Cluster, job: Job, state: State): void {
  unqueue(cluster, job);
  for (const set of [cluster.placed, cluster.malleable, cluster.toReview]) set.delete(job);
  if (job.array) for (const groups of [cluster.pendingTasks, cluster.placedTasks]) groups.delete(job.array.jobId, job);
  job.state = state;
  cluster.passDue = true;
  admit(cluster, job);
}

export function selectionOf({ id, tasks }: JobRef): Selection {
  return { id, tasks: tasks === undefined ? null : parseIndexSet(tasks) };
}

/** Pending jobs come first. */
export function* activeJobs(cluster: Cluster, selection: Selection): Generator<Job> {
  const job = cluster.jobs.get(selection.id);
  if (job && job.array?.jobId !== job.id && !selection.tasks) yield job;
  for (const tasks of [cluster.pendingTasks, cluster.placedTasks]) {
    for (const task of tasks.get(selection.id)) if (isSelected(task, selection)) yield task;
  }
}

export function unknownJob({ id, tasks }: JobRef): Failure {
  return new Failure("JOB_UNKNOWN", `there is no job ${id}${tasks ? `_${tasks}` : ""}; sacct lists the jobs`);
}

export function findJob(cluster: Cluster, id: JobId): Job {
  const job = cluster.jobs.get(id) ?? cluster.outside.endedJobs({ id, tasks: null }).find((job) => job.id === id);
  if (!job) throw unknownJob({ id });
  return job;
}

/** Gives some of a pending entry's tasks a job of their own. The last to go keeps the entry's id. */
export function splitTasks(cluster: Cluster, job: Job, array: ArrayPart, tasks: IndexSet): Job {
  const part = { ...array, tasks, taskId: sizeOf(tasks) === 1 ? lowest(tasks) : null };
  cluster.outside.saveJob(job);
  if (sizeOf(tasks) === sizeOf(array.tasks)) {
    job.array = part;
    return job;
  }
  job.array = { ...array, tasks: difference(array.tasks, tasks) };
  const split: Job = { ...job, id: ++cluster.lastJobId, array: part };
  admit(cluster, split);
  cluster.outside.record({ jobId: split.id, time: job.submitTime, kind: "submitted", name: job.name }, split);
  return split;
}

/** The jobs that a verb is to change: exactly those named, split off their arrays where need be. */
export function targetJobs(cluster: Cluster, ref: JobRef): Job[] {
  const selection = selectionOf(ref);
  const jobs = [...activeJobs(cluster, selection)];
  if (jobs.length === 0) {
    if (cluster.outside.endedJobs(selection).length === 0) throw unknownJob(ref);
    throw new Failure("JOB_ENDED", `job ${ref.id} has already ended`);
  }
  const { tasks } = selection;
  return jobs.map((job) =>
    tasks && job.array ? splitTasks(cluster, job, job.array, intersection(job.array.tasks, tasks)) : job,
  );
}
