// How users name jobs: 7, 7_3, 7_[1-4,9], 7.0 and 7.batch.
import type { JobRef, JobView, StepId } from "../../protocol/job.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { expandRanges, rangesMeet } from "./ranges.ts";

export interface JobSelector {
  ref: JobRef;
  step?: StepId | "extern";
}

const RANGE = String.raw`\d{1,7}(?:-\d{1,7}(?::[1-9]\d*)?)?`;
const SELECTOR = new RegExp(
  String.raw`^(\d{1,10})(?:_(?:\*|(${RANGE})|\[(${RANGE}(?:,${RANGE})*)(?:%\d+)?\]))?(?:\.(\d{1,9}|batch|extern))?$`,
);

export function parseSelector(text: string): JobSelector | undefined {
  const [, id, task, tasks = task, step] = SELECTOR.exec(text) ?? [];
  if (!Number(id)) return undefined;
  const ref = { id: Number(id), tasks };
  return step === undefined ? { ref } : { ref, step: step === "batch" || step === "extern" ? step : Number(step) };
}

/** Splits at commas and blanks, but not within brackets. */
export function splitIdList(text: string): string[] {
  return text.match(/(?:\[[^[\]]*\]|[^,\s])+/g) ?? [];
}

export function parseSelectors(text: string): JobSelector[] {
  return splitIdList(text).map((word) => {
    const selector = parseSelector(word);
    if (!selector) throw new Refusal(`Invalid job id: ${word}`);
    return selector;
  });
}

export function refText({ id, tasks }: JobRef): string {
  if (tasks === undefined) return `${id}`;
  return /^\d+$/.test(tasks) ? `${id}_${tasks}` : `${id}_[${tasks}]`;
}

/** Names this entry alone, where its bare id could name its whole array. */
export function refOf({ id, array }: JobView): JobRef {
  return array ? { id: array.jobId, tasks: array.taskId === null ? array.tasks : `${array.taskId}` } : { id };
}

export function isNamedBy(job: JobView, { id, tasks }: JobRef): boolean {
  if (tasks === undefined) return job.id === id || job.array?.jobId === id;
  return job.array?.jobId === id && rangesMeet(tasks, refOf(job).tasks ?? "");
}

/** One entry for each of an array's waiting tasks. */
export function unfoldArray(job: JobView): JobView[] {
  const { array } = job;
  if (!array || array.taskId !== null) return [job];
  return expandRanges(array.tasks).map((taskId) => ({ ...job, array: { ...array, taskId, tasks: `${taskId}` } }));
}

/** Asking for one waiting task of an array shows it as a task, not as a range of one. */
export function unfoldNamedTasks(jobs: JobView[], refs: JobRef[] | undefined): JobView[] {
  const named = ({ array }: JobView) => refs?.some(({ id, tasks }) => id === array?.jobId && tasks === array.tasks);
  return jobs.flatMap((job) => (/^\d+$/.test(job.array?.tasks ?? "") && named(job) ? unfoldArray(job) : job));
}
