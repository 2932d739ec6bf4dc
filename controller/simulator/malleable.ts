// A malleable program: a fixed amount of work, done at the speed that Amdahl's law gives its present size.
// It goes through the same resize transaction as libdmr.
import type { MalleableModel } from "../../protocol/analysis.ts";
import type { PolicyBounds, ResizeWish } from "../../protocol/resize.ts";
import type { Cluster } from "../core/model/cluster.ts";
import { type Job, type JobSpec, limitTime, type Run, runId, runOf } from "../core/model/job.ts";
import { commitResize, nodesVacated, proposeResize, withdrawResize } from "../core/resizing/transaction.ts";
import { exit, type Program, requestFor } from "./program.ts";
import type { Task } from "./workload.ts";

/** As libdmr's defaults. */
const STRIDE = 2;
const TALP = { target: 0.8, sensitivity: 15 };

/** A time limit leaves room for this many resizes at the least. */
const RESIZES_ALLOWED_FOR = 10;

export class MalleableProgram implements Program {
  readonly task: Task;
  readonly request: JobSpec;
  private readonly model: MalleableModel;
  private readonly nodeCpus: number;
  private readonly bounds: PolicyBounds;
  /** The work that was left at the time `resumed`, in milliseconds at the trace's size. */
  private work: number;
  private resumed = 0;
  private speed = 1;
  private resizing = false;
  private wakeTime = Infinity;

  constructor(task: Task, model: MalleableModel, { nodes, cpus }: { nodes: number; cpus: number }) {
    this.task = task;
    this.model = model;
    this.nodeCpus = cpus;
    this.work = task.runTime;
    const preferred = Math.ceil(task.cpus / cpus);
    const [min, max] = [Math.ceil(preferred / model.range), Math.min(nodes, Math.floor(preferred * model.range))];
    this.bounds = { min, max, preferred, stride: STRIDE };
    // The controller never extends a limit, so its user must ask for enough time for the smallest size.
    const limit =
      task.limitSeconds && Math.ceil(task.limitSeconds / this.speedOn(min) + RESIZES_ALLOWED_FOR * model.resizeCost);
    const size = model.moldable ? { nodes: min, maxNodes: preferred } : { nodes: preferred };
    this.request = requestFor(task, limit, { ...size, exclusive: true });
  }

  start(cluster: Cluster, job: Job): number {
    return this.resume(cluster, runOf(job) as Run);
  }

  hint({ now }: Cluster): number {
    const checksSoFar = Math.max(1, Math.ceil((now - this.resumed) / this.interval));
    return this.wakeAt(Math.min(this.wakeTime, this.resumed + checksSoFar * this.interval));
  }

  wake(cluster: Cluster, job: Job): number {
    const run = runOf(job) as Run;
    if (!this.resizing) return cluster.now < this.endTime ? this.check(cluster, job, run) : exit(cluster, job);
    commitResize(cluster, runId(job));
    nodesVacated(cluster, runId(job), run.leaving);
    return this.resume(cluster, run);
  }

  private get interval(): number {
    return Math.ceil(this.model.checkInterval * 1000);
  }

  private get endTime(): number {
    return this.resumed + Math.ceil(this.work / this.speed);
  }

  private speedUp(cpus: number): number {
    return 1 / (this.model.serial + (1 - this.model.serial) / cpus);
  }

  private speedOn(nodes: number): number {
    return this.speedUp(nodes * this.nodeCpus) / this.speedUp(this.task.cpus);
  }

  private wakeAt(time: number): number {
    this.wakeTime = time;
    return time;
  }

  private resume({ now }: Cluster, run: Run): number {
    this.resizing = false;
    this.resumed = now;
    this.speed = this.speedOn(run.shares.length);
    return this.wakeAt(Math.min(this.endTime, now + this.interval));
  }

  private wish(run: Run): ResizeWish {
    if (this.model.policy === "step") return { policy: "step", ...this.bounds };
    const cpus = run.shares.length * this.nodeCpus;
    return { policy: "talp", ...this.bounds, ...TALP, efficiency: this.speedUp(cpus) / cpus };
  }

  private check(cluster: Cluster, job: Job, run: Run): number {
    const work = this.work - (cluster.now - this.resumed) * this.speed;
    const resumes = cluster.now + Math.round(this.model.resizeCost * 1000);
    if (resumes + work / this.speedOn(this.bounds.min) > limitTime(run)) {
      withdrawResize(cluster, runId(job)); // One more resize might cost it its time limit.
    } else if (proposeResize(cluster, runId(job), this.wish(run)).kind === "resize") {
      this.work = work;
      this.resizing = true;
      return this.wakeAt(resumes);
    }
    return this.wakeAt(this.endTime);
  }
}
