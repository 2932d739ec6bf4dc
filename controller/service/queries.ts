// Questions about jobs and steps. Jobs that have ended are read from the store.
import type { JobFilter } from "../../protocol/client-api.ts";
import { Failure } from "../../protocol/errors.ts";
import { hasEnded, type JobId, type JobRef, type JobView, type NodeShare, type StepView } from "../../protocol/job.ts";
import type { Selection } from "../core/model/dependency.ts";
import { Groups } from "../core/model/groups.ts";
import { intersection, lowest, sizeOf, union } from "../core/model/index-set.ts";
import { isSelected, type Job, type Run, stateName, submissionId } from "../core/model/job.ts";
import { selectionOf, unknownJob } from "../core/model/registry.ts";
import { type Service, viewOf } from "./service.ts";

function lookUp({ engine }: Service, id: JobId): Job | undefined {
  return engine.cluster.jobs.get(id) ?? engine.store.job(id);
}

export function jobById(service: Service, id: JobId): Job {
  const job = lookUp(service, id);
  if (!job) throw unknownJob({ id });
  return job;
}

/** It may be suspended. */
export function runningJob(service: Service, id: JobId): { job: Job; run: Run } {
  const job = jobById(service, id);
  const { state } = job;
  if (state.kind === "pending") throw new Failure("JOB_PENDING", `job ${id} has not started`);
  if (state.kind === "ended" || state.kind === "completing") throw new Failure("JOB_ENDED", `job ${id} has ended`);
  return { job, run: state.run };
}

/** An array's entry is cut down to the tasks that were asked for. */
function narrow(job: Job, selections: Groups<JobId, Selection>): Job | undefined {
  const matching = [...selections.get(job.id), ...selections.get(submissionId(job))].filter((each) =>
    isSelected(job, each),
  );
  if (matching.length === 0) return undefined;
  if (!job.array || matching.some(({ tasks }) => !tasks)) return job;
  const tasks = intersection(job.array.tasks, union(matching.map((each) => each.tasks ?? [])));
  return { ...job, array: { ...job.array, tasks, taskId: sizeOf(tasks) === 1 ? lowest(tasks) : null } };
}

function passes(job: Job, { states, names, endedSince = 0 }: JobFilter): boolean {
  if (job.state.kind === "ended" && job.state.time < endedSince) return false;
  return (states?.includes(stateName(job)) ?? true) && (names?.includes(job.name) ?? true);
}

function overlap(wanted: string[] | undefined, present: string[]): boolean {
  return wanted?.some((each) => present.includes(each)) ?? true;
}

function candidateIds({ engine: { cluster, store } }: Service, filter: JobFilter): Iterable<JobId> {
  const { refs, states } = filter;
  if (refs || !states || states.some(hasEnded)) return store.candidateIds(filter);
  return states.includes("PENDING")
    ? Float64Array.from(cluster.jobs.keys()).sort()
    : Float64Array.from(cluster.placed, ({ id }) => id).sort();
}

export async function listJobs(service: Service, filter: JobFilter): Promise<JobView[]> {
  const { refs, partitions, nodes, afterId = 0, limit = Infinity } = filter;
  const selections = new Groups<JobId, Selection>();
  for (const ref of refs ?? []) selections.add(ref.id, selectionOf(ref));
  await service.engine.commit();

  const views: JobView[] = [];
  for (const id of candidateIds(service, filter)) {
    if (views.length >= limit) break;
    const whole = id > afterId ? lookUp(service, id) : undefined;
    const job = whole && refs ? narrow(whole, selections) : whole;
    const view = job && passes(job, filter) && viewOf(service, job);
    if (view && overlap(partitions, view.partition.split(",")) && overlap(nodes, view.nodes)) views.push(view);
  }
  return views;
}

/** A bare array id gives the entry that has that id: the tasks that still wait, or else the last to start. */
export async function jobByRef(service: Service, ref: JobRef): Promise<JobView> {
  if (ref.tasks === undefined) return service.engine.commit().then(() => viewOf(service, jobById(service, ref.id)));
  const [job] = await listJobs(service, { refs: [ref] });
  if (!job) throw unknownJob(ref);
  return job;
}

function stepsOf(service: Service, job: JobView): StepView[] {
  const { id: jobId, startTime, endTime, exitCode, exitSignal, usage } = job;
  if (startTime === null) return [];
  const lead = job.shares[0] as NodeShare;
  const stoppedFromOutside = job.state === "TIMEOUT" || job.state === "NODE_FAIL";
  const batch: StepView = {
    jobId,
    stepId: "batch",
    name: "batch",
    nodes: [lead.node],
    tasks: 1,
    cpus: lead.cpus.length,
    state: hasEnded(job.state) ? (stoppedFromOutside ? "CANCELLED" : job.state) : "RUNNING",
    exit: exitCode === null ? null : { code: exitCode, signal: exitSignal ?? 0 },
    usage,
    startTime,
    endTime,
  };
  const numbered = service.engine.store
    .steps(jobId)
    .filter((step) => step.startTime >= startTime)
    // A lost lead reports nothing, but its steps end with their job.
    .map(
      (step): StepView => (step.endTime === null && endTime !== null ? { ...step, state: "CANCELLED", endTime } : step),
    );
  return job.batch ? [batch, ...numbered] : numbered;
}

export async function listSteps(service: Service, jobIds: JobId[]): Promise<StepView[]> {
  await service.engine.commit();
  return jobIds.flatMap((id) => lookUp(service, id) ?? []).flatMap((job) => stepsOf(service, viewOf(service, job)));
}
