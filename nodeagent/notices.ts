// What the agent writes into a job's output. Tools search for these words, so they are Slurm's.
import { formatTimestamp } from "../protocol/timestamp.ts";

export const NOTICE_PREFIX = "slurmstepd: error: ";

export function cancelNotice(what: string, node: string, dueTo: string): string {
  return `${NOTICE_PREFIX}*** ${what} ON ${node} CANCELLED AT ${formatTimestamp(Date.now())}${dueTo} ***`;
}
