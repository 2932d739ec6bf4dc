// The jobs that this agent leads, as the controller and the steps' clients reach them.
import type { AgentApi, JobLaunch, JobRun } from "../../protocol/agent-api.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";
import type { Handlers, Link } from "../../protocol/link/link.ts";
import type { StepApi, StepClientApi } from "../../protocol/step-api.ts";
import { stepHandlers } from "../step/serve.ts";
import { type LeadServices, LedJob } from "./led-job.ts";

/** A client can hear of a job's start from the controller a moment before this agent does. */
const START_NEWS_MS = 5000;

export class LedJobs {
  private readonly services: LeadServices;
  /** A job stays until the controller has recorded its end. */
  private readonly jobs = new Map<JobId, LedJob>();
  private readonly expecting = new Set<() => void>();

  constructor(services: LeadServices) {
    this.services = services;
  }

  runs(): JobRun[] {
    return [...this.jobs.values()].map((job) => job.run);
  }

  handlers(): Omit<Handlers<AgentApi>, "clearNode" | "ping" | "dropPeer" | "shutdown"> {
    return {
      startJob: (launch) => this.start(launch),
      endJob: ({ cause, ...run }) => this.find(run)?.end(cause),
      signalJob: ({ signal, target, ...run }) => this.find(run)?.signal(signal, target),
      suspendJob: ({ suspended, ...run }) => this.find(run)?.suspend(suspended),
      setAllocation: ({ allocation, ...run }) => this.find(run)?.setAllocation(allocation),
      resizeHint: (run) => {
        this.services.dmr.hint(run);
        this.find(run)?.nodeChanges.hint();
      },
      checkpointJob: (operation) => {
        const job = this.find(operation);
        if (!job) throw new Failure("JOB_ENDED", `job ${operation.jobId} has ended`);
        return this.services.dmr.checkpoint(job, operation);
      },
    };
  }

  serveSteps(client: Link<StepClientApi>): void {
    client.serve<StepApi>(stepHandlers(client, (id) => this.expect(id)));
  }

  /** Ends at once a job that the controller has given up, or all jobs. */
  async kill(run?: JobRun): Promise<void> {
    await Promise.all((run ? [this.find(run)] : [...this.jobs.values()]).map((job) => job?.kill()));
    if (run && this.find(run)) this.jobs.delete(run.jobId);
  }

  private find({ jobId, restarts }: JobRun): LedJob | undefined {
    const job = this.jobs.get(jobId);
    return job?.run.restarts === restarts ? job : undefined;
  }

  private start(launch: JobLaunch): void {
    if (this.find(launch)) return;
    const job = new LedJob(this.services, launch);
    this.jobs.set(launch.jobId, job);
    this.services.dmr.welcome(job, launch);
    for (const look of this.expecting) look();
    void job.ended
      .then((outcome) => this.services.controller.call("jobEnded", { ...job.run, ...outcome }))
      .catch((error) => console.error(`the end of job ${launch.jobId} was not recorded: ${messageOf(error)}`))
      .then(() => this.find(job.run) && this.jobs.delete(launch.jobId));
  }

  private expect(id: JobId): Promise<LedJob> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.expecting.delete(look);
        reject(new Failure("JOB_ENDED", `job ${id} does not run on ${this.services.node.name}`));
      }, START_NEWS_MS);
      const look = (): void => {
        const job = this.jobs.get(id);
        if (!job) return;
        clearTimeout(timer);
        this.expecting.delete(look);
        resolve(job);
      };
      this.expecting.add(look);
      look();
    });
  }
}
