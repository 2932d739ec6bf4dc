// Slurm's job states. Some never occur here, but filters may name them.
import type { JobState } from "../../protocol/job.ts";

export const stateCodes = {
  PENDING: "PD",
  RUNNING: "R",
  SUSPENDED: "S",
  COMPLETED: "CD",
  CANCELLED: "CA",
  FAILED: "F",
  TIMEOUT: "TO",
  NODE_FAIL: "NF",
  PREEMPTED: "PR",
  BOOT_FAIL: "BF",
  DEADLINE: "DL",
  OUT_OF_MEMORY: "OOM",
  COMPLETING: "CG",
  CONFIGURING: "CF",
  RESIZING: "RS",
  RESV_DEL_HOLD: "RD",
  REQUEUED: "RQ",
  REQUEUE_FED: "RF",
  REQUEUE_HOLD: "RH",
  REVOKED: "RV",
  SIGNALING: "SI",
  SPECIAL_EXIT: "SE",
  STAGE_OUT: "SO",
  STOPPED: "ST",
} as const satisfies Record<JobState, string> & Record<string, string>;

/** Takes a name or a code, in any letter case. */
export function parseState(text: string): string | undefined {
  return Object.entries(stateCodes).find((names) => names.some((name) => name === text.toUpperCase()))?.[0];
}
