import { Status } from "../../native/pmix/types.ts";
import { type ErrorCode, Failure } from "../../protocol/errors.ts";
import { Refused } from "./directives.ts";

const STATUS_OF: Partial<Record<ErrorCode, number>> = {
  STEP_TOO_WIDE: Status.outOfResource,
  NODE_UNKNOWN: Status.notFound,
  NODES_BUSY: Status.timeout,
  RESIZE_REFUSED: Status.allocationFailed,
};

/** What the caller of PMIx_Spawn is told of that error. */
export function spawnStatus(error: unknown): number {
  if (error instanceof Refused) return error.status;
  return (error instanceof Failure && STATUS_OF[error.code]) || Status.failedToLaunch;
}
