import type { JobRun } from "../protocol/agent-api.ts";
import type { JobId } from "../protocol/job.ts";

/** From something known of each rank, such as its node, to the ranks that share each value. */
export function groupRanks<Value>(values: readonly Value[]): Map<Value, number[]> {
  const groups = new Map<Value, number[]>();
  for (const [rank, value] of values.entries()) {
    const group = groups.get(value);
    if (group) group.push(rank);
    else groups.set(value, [rank]);
  }
  return groups;
}

/** The namespace of a step's `index`th world. */
export function namespaceOf({ jobId, restarts }: JobRun, stepId: number, index: number): string {
  return `slurm4dmr.${jobId}.${restarts}.${stepId}.${index}`;
}

export function jobIdOf(namespace: string): JobId | undefined {
  return Number(/^slurm4dmr\.(\d+)\./.exec(namespace)?.[1]) || undefined;
}
