// The values that pass between libpmix and its host. The standard fixes all these numbers.

export interface Proc {
  namespace: string;
  rank: number;
}

/** The rank that stands for a whole namespace. */
export const ALL_RANKS = 2 ** 32 - 2;

export const Status = {
  success: 0,
  timeout: -24,
  unreachable: -25,
  badParameter: -27,
  busy: -28,
  outOfResource: -29,
  notFound: -46,
  notSupported: -47,
  partialSuccess: -52,
  duplicateKey: -53,
  valueNotSupported: -59,
  inProgress: -156,
  invalidOperation: -158,
  failedToLaunch: -181,
  jobKilled: -184,
  jobFailed: -187,
  allocationFailed: -188,
} as const;

export const EventCode = {
  setDefined: -55,
  setDeleted: -56,
  lostConnection: -61,
  heartbeatAlert: -109,
  fileAlert: -110,
  jobEnd: -145,
  launchComplete: -174,
  jobStart: -191,
  unannouncedEnd: -200,
  procEnd: -201,
} as const;

export const Range = { host: 1, node: 2, namespace: 3, session: 4, global: 5, custom: 6, proc: 7 } as const;
export const Persistence = { indefinite: 0, firstRead: 1, proc: 2, app: 3, session: 4 } as const;
export const Channel = { stdout: 2, stderr: 4 } as const;
export const AllocationAction = { extend: 2, release: 3 } as const;
export const ProcState = { launching: 2, running: 5, ended: 20, killed: 54, failed: 62 } as const;

export interface ProcRow {
  proc: Proc;
  node: string;
  program: string;
  pid: number;
  exitCode: number;
  state: number;
}

type NumberType = "int" | "uint16" | "uint32" | "uint64" | "size" | "float" | "time" | "rank" | "status" | "linkState";

export type Attribute =
  | [key: string, type: "string" | "packed", value: string]
  | [key: string, type: "strings", value: string[]]
  | [key: string, type: "bool", value: boolean]
  | [key: string, type: NumberType, value: number]
  | [key: string, type: "geometries", value: { id: string; name: string; point: number[] }[]]
  | [key: string, type: "bytes", value: Uint8Array]
  | [key: string, type: "proc", value: Proc]
  | [key: string, type: "procs", value: Proc[]]
  | [key: string, type: "procTable", value: ProcRow[]]
  | [key: string, type: "attributes", value: Attribute[]];

export interface VariableChange {
  name: string;
  text: string;
  separator: string;
}

export interface Directive {
  key: string;
  /** One process comes as a list of one. Null stands for a type that the addon does not convert. */
  value: string | number | boolean | Uint8Array | Proc[] | VariableChange | null;
  required: boolean;
}

/** With its value also as an attribute of type "packed", which any server of the instance can read. */
export type PackedDirective = Directive & { packed: string };

export interface SpawnApp {
  command: string;
  argv: string[];
  env: string[];
  cwd: string;
  count: number;
  directives: Directive[];
}

export interface Query {
  keys: string[];
  qualifiers: Directive[];
}

export interface Publication {
  proc: Proc;
  key: string;
  packed: string;
}
