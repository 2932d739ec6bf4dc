// scontrol update: almost anything of a pending job; the name, notes, time limit and size of a running one.
import type { JobChanges } from "../../../protocol/client-api.ts";
import { Failure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";
import { watchTime } from "../lifecycle/time.ts";
import { type Cluster, post } from "../model/cluster.ts";
import { parseDependency } from "../model/dependency.ts";
import { type Job, type JobSpec, priorityOf, type Run, submissionId } from "../model/job.ts";
import { overlay } from "../model/overlay.ts";
import { targetJobs, unqueue } from "../model/registry.ts";
import { resizeByUpdate } from "../resizing/update-size.ts";
import { checkRequest } from "../scheduling/admission.ts";
import { limitIn, partitionNamed } from "../scheduling/demand.ts";
import { checkNoCycle, wakeSingleton } from "../scheduling/dependents.ts";
import { setHold } from "./hold.ts";

type Field = keyof JobChanges;

const notes: Field[] = ["name", "comment", "account", "qos", "wckey", "mailUser", "mailType"];
const sizes: Field[] = ["nodes", "maxNodes", "nodeList"];
const whileRunning: Field[] = [...notes, ...sizes, "timeLimitSeconds", "requeue", "nice", "priority", "arrayThrottle"];
const fixed: Field[] = ["array", "scriptEncoding", "inheritEnv"];

function changedRequest(request: JobSpec, { priority: _, arrayThrottle: __, ...changes }: JobChanges): JobSpec {
  return overlay(request, { ...changes, cwd: changes.cwd ?? request.cwd });
}

function applyCommon(cluster: Cluster, job: Job, changes: JobChanges): void {
  if (changes.name) {
    cluster.byName.delete(job.name, job);
    wakeSingleton(cluster, job.name);
    job.name = changes.name;
    cluster.byName.add(job.name, job);
  }
  if (changes.nice !== undefined) job.priority = priorityOf(job.request);
  if (changes.priority) job.priority = changes.priority;
  if (changes.priority !== undefined) setHold(cluster, job, changes.priority === 0 ? "JobHeldAdmin" : null);
  if (changes.hold !== undefined) setHold(cluster, job, changes.hold ? "JobHeldUser" : null);
  if (job.array && changes.arrayThrottle !== undefined)
    job.array = { ...job.array, throttle: changes.arrayThrottle || null };
  post(cluster, job, { kind: "updated" });
}

function updatePending(cluster: Cluster, job: Job, changes: JobChanges): void {
  const request = changedRequest(job.request, changes);
  checkRequest(cluster, request);
  const dependency = changes.dependency === undefined ? job.dependency : parseDependency(request.dependency);
  if (changes.dependency) checkNoCycle(cluster, [job.id, submissionId(job)], dependency);
  unqueue(cluster, job);
  Object.assign(job, { request, dependency });
  if (changes.beginTime !== undefined) job.beginTime = changes.beginTime;
  applyCommon(cluster, job, changes);
  cluster.toReview.add(job);
}

function updateRunning(cluster: Cluster, job: Job, run: Run, changes: JobChanges): void {
  // The request keeps the size that the job started with, which is what a requeue starts with again.
  const { nodes, maxNodes, nodeList, ...rest } = changes;
  if (nodes || nodeList) resizeByUpdate(cluster, job, run, nodeList ?? maxNodes ?? (nodes as number));
  job.request = changedRequest(job.request, rest);
  if (changes.timeLimitSeconds !== undefined) {
    run.limitSeconds = limitIn(partitionNamed(cluster, run.partition), job.request);
    run.warned = false;
    watchTime(cluster, job, run);
    cluster.passDue = true;
  }
  applyCommon(cluster, job, changes);
}

/** Of an array, it changes the tasks that can take the change. */
export function update(cluster: Cluster, ref: JobRef, changes: JobChanges): Job[] {
  const fields = Object.keys(changes) as Field[];
  const unchangeable = fields.find((field) => fixed.includes(field));
  if (unchangeable) throw new Failure("INVALID_INPUT", `a job's ${unchangeable} cannot change; submit a new job`);
  const pendingOnly = fields.find((field) => !whileRunning.includes(field));
  const all = targetJobs(cluster, ref).filter((job) => job.state.kind !== "completing");
  const jobs = all.filter((job) => job.state.kind === "pending" || !pendingOnly);
  if (all.length === 0) throw new Failure("JOB_ENDED", `job ${ref.id} is ending`);
  if (jobs.length === 0)
    throw new Failure("JOB_NOT_PENDING", `job ${ref.id} has started, so its ${pendingOnly} is fixed`);
  if (changes.arrayThrottle !== undefined && !jobs[0]?.array) {
    throw new Failure("ARRAY_INVALID", `job ${ref.id} is not an array, so it has no throttle`);
  }
  for (const job of jobs) {
    if ("run" in job.state) updateRunning(cluster, job, job.state.run, changes);
    else updatePending(cluster, job, changes);
  }
  return jobs;
}
