// Steps together with their jobs.
import type { JobView, StepView } from "../../protocol/job.ts";
import type { Display } from "./display.ts";
import { isNamedBy, type JobSelector } from "./job-ids.ts";
import type { Session } from "./session.ts";

export interface JobStep {
  job: JobView;
  step: StepView;
}

/** Each job's steps by its id, the batch script first. */
export async function stepsOf(session: Session, jobs: JobView[]): Promise<Map<number, JobStep[]>> {
  const started = new Map(jobs.filter((job) => job.state !== "PENDING").map((job) => [job.id, job]));
  const steps = await session.call("listSteps", { jobIds: [...started.keys()] });
  const rank = ({ stepId }: StepView): number => (stepId === "batch" ? -1 : stepId);
  const byJob = new Map<number, JobStep[]>([...started.keys()].map((id) => [id, []]));
  for (const step of steps.sort((a, b) => rank(a) - rank(b))) {
    const job = started.get(step.jobId);
    if (job) byJob.get(job.id)?.push({ job, step });
  }
  return byJob;
}

export function isStepSelected({ job, step }: JobStep, selectors: JobSelector[] | undefined): boolean {
  return !selectors || selectors.some((one) => isNamedBy(job, one.ref) && (one.step ?? step.stepId) === step.stepId);
}

export async function runningSteps(session: Session, jobs: JobView[], selectors?: JobSelector[]): Promise<JobStep[]> {
  const all = [...(await stepsOf(session, jobs)).values()].flat();
  return all.filter((entry) => entry.step.state === "RUNNING" && isStepSelected(entry, selectors));
}

export function stepName({ job, step }: JobStep, display: Display): string {
  return `${display.jobId(job)}.${step.stepId}`;
}

export function stepSeconds({ startTime, endTime }: StepView, now: number): number {
  return ((endTime ?? now) - startTime) / 1000;
}
