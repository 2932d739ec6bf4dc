// The typed face of the embedded libpmix server.
import { existsSync } from "node:fs";
import { builtFile, loadAddon } from "../load.ts";

export interface Proc {
  namespace: string;
  rank: number;
}

/** The rank that stands for a whole namespace. */
export const ALL_RANKS = 2 ** 32 - 2;

/** The standard fixes these numbers. */
export const Status = {
  success: 0,
  error: -1,
  timeout: -24,
  unreachable: -25,
  outOfResource: -29,
  notFound: -46,
  notSupported: -47,
  duplicateKey: -53,
  failedToLaunch: -181,
} as const;

export type Attribute =
  | [key: string, type: "string", value: string]
  | [key: string, type: "bool", value: boolean]
  | [key: string, type: "uint16" | "uint32" | "rank", value: number]
  | [key: string, type: "proc", value: Proc]
  | [key: string, type: "attributes", value: Attribute[]];

export interface Directive {
  key: string;
  /** Null for a type that the addon does not convert. */
  value: string | number | boolean | null;
  required: boolean;
}

export interface SpawnApp {
  command: string;
  argv: string[];
  env: string[];
  cwd: string;
  count: number;
  directives: Directive[];
}

/** What libpmix asks of its host, and the result that goes with a successful answer. */
export interface Upcalls {
  connected(request: { proc: Proc }): undefined;
  finalized(request: { proc: Proc }): undefined;
  abort(request: { proc: Proc; status: number; message: string }): undefined;
  /** Comes once all local members have entered. The result joins every node's bytes. */
  fence(request: { procs: Proc[]; bytes: Buffer }): Uint8Array;
  modex(request: { proc: Proc }): Uint8Array;
  publish(request: { proc: Proc; entries: (Directive & { packed: Buffer })[] }): undefined;
  lookup(request: {
    proc: Proc;
    keys: string[];
    directives: Directive[];
  }): { proc: Proc; key: string; packed: Buffer }[];
  unpublish(request: { proc: Proc; keys: string[] }): undefined;
  /** The result is the new namespace. */
  spawn(request: { proc: Proc; directives: Directive[]; apps: SpawnApp[] }): string;
  connect(request: { procs: Proc[] }): undefined;
  disconnect(request: { procs: Proc[] }): undefined;
  jobControl(request: { proc: Proc; directives: Directive[] }): undefined;
}

/** `reply` must be called exactly once. */
export type UpcallHandler = (
  name: keyof Upcalls,
  request: never,
  reply: (status: number, result?: unknown) => void,
) => void;

export interface PmixServer {
  start(attributes: Attribute[], onUpcall: UpcallHandler): void;
  registerNamespace(all: Proc, localCount: number, attributes: Attribute[]): void;
  deregisterNamespace(all: Proc): void;
  /** Gives the NAME=value settings with which that process finds this server. */
  registerClient(proc: Proc): string[];
  /** Calls back once that local process has committed its data. */
  readModex(proc: Proc, callback: (status: number, bytes: Buffer) => void): void;
}

export function hasPmixServer(): boolean {
  return existsSync(builtFile("pmix.node"));
}

/** Throws if the addon was not built, or libpmix is missing. */
export function loadPmixServer(): PmixServer {
  return loadAddon("pmix");
}
