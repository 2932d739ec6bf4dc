import { Failure } from "../../../protocol/errors.ts";
import { endPending } from "../lifecycle/end.ts";
import { type Cluster, post } from "../model/cluster.ts";
import { jobConditions, parseDependency } from "../model/dependency.ts";
import { highest, lowest, parseIndexSet, sizeOf, stepOf } from "../model/index-set.ts";
import { type ArrayPart, type Job, type JobSpec, priorityOf } from "../model/job.ts";
import { admit } from "../model/registry.ts";
import { checkRequest } from "../scheduling/admission.ts";
import { needOf } from "../scheduling/demand.ts";
import { checkNoCycle, splitCorresponding } from "../scheduling/dependents.ts";
import type { Slot } from "../scheduling/placement.ts";
import { UNFORESEEN } from "../scheduling/releases.ts";
import { Reservation } from "../scheduling/reservation.ts";
import { settle } from "../settle.ts";

const YEAR_MS = 365 * 24 * 3600 * 1000;

function parseArray(cluster: Cluster, text: string, jobId: number): ArrayPart {
  const [, indices = "", throttle] = /^\[?(.*?)\]?(?:%(\d{1,9}))?\]?$/s.exec(text) ?? [];
  const tasks = parseIndexSet(indices, cluster.rules.maxArraySize);
  const [count, min, max, step] = [sizeOf(tasks), lowest(tasks), highest(tasks), stepOf(tasks)];
  return { jobId, tasks, taskId: null, throttle: Number(throttle) || null, count, min, max, step };
}

/** Checks a request, and changes nothing. */
function newJob(cluster: Cluster, request: JobSpec, batch: boolean): Job {
  const id = cluster.lastJobId + 1;
  if (cluster.closed) throw new Failure("DISABLED", "the instance is stopping, and takes no more jobs");
  if (request.array !== undefined && !batch) throw new Failure("ARRAY_INVALID", "only a batch job can be an array");
  checkRequest(cluster, request);
  const dependency = parseDependency(request.dependency);
  checkNoCycle(cluster, [id], dependency);
  return {
    id,
    name: request.name ?? (batch ? "sbatch" : "interactive"),
    batch,
    request,
    submitTime: cluster.now,
    eligibleTime: null,
    beginTime: request.beginTime ?? null,
    priority: priorityOf(request),
    hold: request.hold ? "JobHeldUser" : null,
    dependency,
    array: request.array === undefined ? null : parseArray(cluster, request.array, id),
    restarts: 0,
    resizes: 0,
    efficiency: null,
    checkpoint: null,
    resumption: null,
    state: { kind: "pending", blocker: null },
  };
}

export function submit(cluster: Cluster, request: JobSpec, batch: boolean): Job {
  const job = newJob(cluster, request, batch);
  cluster.lastJobId = job.id;
  admit(cluster, job);
  post(cluster, job, { kind: "submitted", name: job.name });
  for (const condition of jobConditions(job.dependency).filter(({ kind }) => kind === "aftercorr")) {
    for (const ended of cluster.outside.endedJobs(condition)) splitCorresponding(cluster, job, ended);
  }
  return job;
}

/** Cancels a job just submitted, unless it starts at once. */
export function requireStart(cluster: Cluster, job: Job): void {
  settle(cluster);
  if (job.state.kind !== "pending") return;
  const isBehind = job.state.blocker === null && !cluster.heads.includes(job);
  const failure = isBehind
    ? new Failure("NOT_TOP_PRIORITY", "other jobs are ahead in the queue; submit without --immediate to wait")
    : new Failure("NODES_BUSY", "the job cannot start now; submit without --immediate to wait");
  endPending(cluster, job, { message: failure.message });
  throw failure;
}

export interface Forecast {
  id: number;
  startTime: number;
  partition: string;
  slots: Slot[];
}

/** When and where a job would start, going by the running jobs' limits. */
export function forecast(cluster: Cluster, request: JobSpec, batch: boolean): Forecast {
  const { id, beginTime } = newJob(cluster, request, batch);
  const { demands, obstacle } = needOf(cluster, request);
  const [demand] = demands;
  if (!demand) throw new Failure("NODE_CONFIG_UNAVAILABLE", `the job would wait for good (${obstacle})`);
  const reservation = new Reservation(cluster, demand);
  const time = reservation.time < UNFORESEEN ? reservation.time : cluster.now + YEAR_MS;
  return { id, startTime: Math.max(time, beginTime ?? 0), partition: demand.partition, slots: reservation.slots() };
}
