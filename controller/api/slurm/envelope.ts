// What surrounds every reply of slurmrestd: who answers, errors and warnings.
import { CLUSTER_NAME } from "../../../protocol/environment.ts";
import { type ErrorCode, errorCatalogue, type Failure } from "../../../protocol/errors.ts";
import { type Dialect, type Fields, releases } from "./dialect.ts";

/** Slurm's own numbers, which clients compare. */
const errorNumbers: Partial<Record<ErrorCode, number>> = {
  INVALID_INPUT: 9001,
  PARTITION_UNKNOWN: 2000,
  UNAUTHORIZED: 2002,
  TOO_MANY_CPUS: 2014,
  TOO_MUCH_MEMORY: 2014,
  NODE_CONFIG_UNAVAILABLE: 2014,
  NODES_BUSY: 2016,
  JOB_UNKNOWN: 2017,
  NODE_UNKNOWN: 2018,
  STORAGE_FAILED: 2019,
  JOB_ENDED: 2021,
  JOB_PENDING: 2024,
  FEATURE_UNKNOWN: 2029,
  RESIZE_REFUSED: 2036,
  NOT_SUPPORTED: 2036,
  DISABLED: 2037,
  DEPENDENCY_INVALID: 2038,
  GRES_INVALID: 2072,
  JOB_NOT_PENDING: 2073,
  ARRAY_INVALID: 2081,
};

export function slurmError({ code }: Failure): { number: number; text: string } {
  return { number: errorNumbers[code] ?? -1, text: errorCatalogue[code].slurm };
}

/** slurmrestd answers 500 to most that the controller refuses. */
export function httpStatus({ code }: Failure, { version }: Dialect): number {
  if (code === "INVALID_INPUT" || code === "UNAUTHORIZED" || code === "TOO_LARGE") return errorCatalogue[code].http;
  return code === "JOB_UNKNOWN" && version >= 40 ? 404 : 500;
}

function meta({ version }: Dialect, user: string): Fields {
  const release = releases[version];
  const parts = release.split(".");
  const [major, minor, micro] = version < 40 ? parts.map(Number) : parts;
  const slurm = { version: { major, minor, micro }, release };
  const api = `v0.0.${version}`;
  if (version < 40) return { plugin: { type: `openapi/${api}`, name: `Slurm OpenAPI ${api}` }, Slurm: slurm };
  return {
    plugin: {
      type: "openapi/slurmctld",
      name: "Slurm OpenAPI slurmctld",
      data_parser: `data_parser/${api}`,
      accounting_storage: "",
    },
    client: { source: "", user, group: "" },
    command: [],
    slurm: { ...slurm, cluster: CLUSTER_NAME },
  };
}

export interface Notes {
  failure?: Failure;
  warnings: string[];
}

export function envelope(dialect: Dialect, user: string, body: Fields, { failure, warnings }: Notes): Fields {
  const errors = (failure ? [failure] : []).map((each) => {
    const { number, text } = slurmError(each);
    const older = dialect.between(38, 38, { error_code: number, errno: number });
    return { description: each.message, error_number: number, error: text, source: CLUSTER_NAME, ...older };
  });
  const listed = warnings.map((description) => ({ description, source: CLUSTER_NAME }));
  return {
    ...body,
    meta: meta(dialect, user),
    errors,
    ...((dialect.version > 38 || listed.length > 0) && { warnings: listed }),
  };
}
