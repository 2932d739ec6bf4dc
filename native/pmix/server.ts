// The typed face of the embedded libpmix server.
import { existsSync } from "node:fs";
import { builtFile, loadAddon } from "../load.ts";
import type { Attribute, Directive, PackedDirective, Proc, Publication, Query, SpawnApp } from "./types.ts";

type Request<Fields = unknown> = Fields & { directives: Directive[] };

/** What libpmix asks of its host, and the result that goes with a successful answer. */
export interface Upcalls {
  connected(request: Request<{ proc: Proc }>): undefined;
  finalized(request: Request<{ proc: Proc }>): undefined;
  /** The result is the tool's name. */
  toolConnected(request: Request): Proc;
  abort(request: Request<{ proc: Proc; procs: Proc[]; status: number; message: string }>): undefined;
  /** The result is the new namespace. */
  spawn(request: Request<{ proc: Proc; apps: SpawnApp[] }>): string;
  jobControl(request: Request<{ proc: Proc; procs: Proc[] }>): undefined;
  /** libpmix does not say who pulls, or who queries. A pull has already been granted, whatever the answer. */
  pull(request: Request<{ procs: Proc[]; channels: number }>): undefined;
  push(request: Request<{ procs: Proc[]; bytes: Buffer }>): undefined;
  /** A collective comes once all local members have entered. The result joins every node's bytes. */
  fence(request: Request<{ procs: Proc[]; bytes: Buffer }>): Uint8Array;
  connect(request: Request<{ procs: Proc[] }>): undefined;
  disconnect(request: Request<{ procs: Proc[] }>): undefined;
  construct(request: Request<{ procs: Proc[]; group: string }>): Attribute[];
  destruct(request: Request<{ procs: Proc[]; group: string }>): undefined;
  modex(request: Request<{ proc: Proc }>): Uint8Array;
  publish(request: Request<{ proc: Proc; entries: PackedDirective[] }>): undefined;
  lookup(request: Request<{ proc: Proc; keys: string[] }>): Publication[];
  unpublish(request: Request<{ proc: Proc; keys: string[] }>): undefined;
  /** A client's event, which libpmix has already given to the clients here. */
  notify(request: Request<{ proc: Proc; code: number; range: number; entries: PackedDirective[] }>): undefined;
  observed(request: Request<{ proc: Proc; code: number }>): undefined;
  query(request: Request<{ queries: Query[] }>): Attribute[];
  allocate(request: Request<{ proc: Proc; action: number }>): Attribute[];
  fabric(request: Request): Attribute[];
}

/** `reply` must be called exactly once. */
export type UpcallHandler = (
  name: keyof Upcalls,
  request: Request,
  reply: (status: number, result?: unknown) => void,
) => void;

export interface PmixServer {
  /** Only this process's user can connect to it (doorman.h). */
  start(attributes: Attribute[], onUpcall: UpcallHandler): void;
  registerNamespace(all: Proc, localCount: number, attributes: Attribute[]): void;
  deregisterNamespace(all: Proc): void;
  /** Gives the NAME=value settings with which that process finds this server. */
  registerClient(proc: Proc): string[];
  /** Calls back once that local process has committed its data. */
  readModex(proc: Proc, callback: (status: number, bytes: Buffer) => void): void;
  /** Events with these codes come as the upcall `observed`. */
  observe(codes: number[]): void;
  raiseEvent(code: number, source: Proc, range: number, attributes: Attribute[]): void;
  deliverOutput(source: Proc, channel: number, bytes: Uint8Array): void;
  /** They become part of every namespace that is registered from now on. */
  registerResources(attributes: Attribute[]): void;
  deregisterResources(attributes: Attribute[]): void;
  /** Tells libpmix which attributes one of the host's functions honours. */
  registerSupport(hostFunction: string, keys: readonly string[]): void;
  /** Where those CPUs ("hwloc:0,1") lie in the topology, and their packed distances to its devices. */
  locateCpus(cpuset: string): { locality?: string; distances?: string };
}

export function hasPmixServer(): boolean {
  return existsSync(builtFile("pmix.node"));
}

/** Throws if the addon was not built, or libpmix is missing. */
export function loadPmixServer(): PmixServer {
  return loadAddon("pmix");
}
