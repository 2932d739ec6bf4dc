/** Every way in which a request can be refused. One table serves REST replies and command messages. */
export const errorCatalogue = {
  INVALID_INPUT: { http: 400, slurm: "Invalid argument" },
  UNAUTHORIZED: { http: 401, slurm: "Access/permission denied" },
  NOT_FOUND: { http: 404, slurm: "Not found" },
  JOB_UNKNOWN: { http: 404, slurm: "Invalid job id specified" },
  NODE_UNKNOWN: { http: 422, slurm: "Invalid node name specified" },
  PARTITION_UNKNOWN: { http: 422, slurm: "Invalid partition name specified" },
  JOB_ENDED: { http: 409, slurm: "Job/step already completing or completed" },
  JOB_PENDING: { http: 409, slurm: "Job is pending execution" },
  JOB_NOT_PENDING: { http: 409, slurm: "Job is no longer pending execution" },
  JOB_NOT_SUSPENDED: { http: 409, slurm: "Job is not suspended" },
  DISABLED: { http: 409, slurm: "Requested operation is presently disabled" },
  TOO_LARGE: { http: 413, slurm: "Request is too large" },
  TOO_MANY_STREAMS: { http: 429, slurm: "Resource temporarily unavailable" },
  TOO_MANY_CPUS: { http: 422, slurm: "Requested node configuration is not available" },
  TOO_MUCH_MEMORY: { http: 422, slurm: "Requested node configuration is not available" },
  NODE_CONFIG_UNAVAILABLE: { http: 422, slurm: "Requested node configuration is not available" },
  FEATURE_UNKNOWN: { http: 422, slurm: "Invalid feature specification" },
  GRES_INVALID: { http: 422, slurm: "Invalid generic resource (gres) specification" },
  ARRAY_INVALID: { http: 422, slurm: "Invalid job array specification" },
  DEPENDENCY_INVALID: { http: 422, slurm: "Job dependency problem" },
  NODES_BUSY: { http: 409, slurm: "Requested nodes are busy" },
  NOT_TOP_PRIORITY: { http: 409, slurm: "Immediate execution impossible, insufficient priority" },
  STEP_TOO_WIDE: { http: 422, slurm: "More processors requested than permitted" },
  STEP_TOO_MUCH_MEMORY: { http: 422, slurm: "Memory required by task is not available" },
  RESIZE_REFUSED: { http: 409, slurm: "Requested operation not supported on this system" },
  NOT_SUPPORTED: { http: 409, slurm: "Requested operation not supported on this system" },
  UNREACHABLE: { http: 503, slurm: "Unable to contact slurm controller (connect failure)" },
  STORAGE_FAILED: { http: 507, slurm: "I/O error writing script/environment to file" },
  INTERNAL: { http: 500, slurm: "Unexpected error" },
} as const satisfies Record<string, { http: number; slurm: string }>;

export type ErrorCode = keyof typeof errorCatalogue;

/** An expected refusal. Its message is one line that names the cause and the remedy. */
export class Failure extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    // Messages quote what users wrote, which must not start a line of its own or steer a terminal.
    super(message.replace(/[\t\n\r]+/g, " ").replace(/\p{Cc}/gu, "?"));
    this.code = code;
  }
}

export function isFailure(error: unknown, code: ErrorCode): error is Failure {
  return error instanceof Failure && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The name of a system call's error, such as ENOENT. */
export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
