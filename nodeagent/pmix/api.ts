// The part of PMIx that spans nodes. Each node's server asks the lead of the job that a request is about.
import type { Attribute, Proc, ProcRow, Publication } from "../../native/pmix/types.ts";
import type { OutputCacheRule, SpawnRequest } from "../../protocol/spawn.ts";
import type { NodeChange } from "../launch/plugin.ts";
import type { Parcel } from "../parcels.ts";
import type { Stream } from "../peer-api.ts";
import type { FoldedProcs } from "./procs.ts";

/** One of the standard's statuses, and on success the rest. */
export type PmixAnswer<Rest = unknown> = { status: number } & Partial<Rest>;

export interface PmixEvent {
  code: number;
  /** Without it, the agent that raises it. */
  source?: Proc | undefined;
  /** Without them, every client. */
  targets?: Proc[] | undefined;
  attributes: Attribute[];
}

export interface ProcessSet {
  name: string;
  members: FoldedProcs;
}

export interface Asker {
  rank: number;
  node: string;
}

export interface CollectiveEntry {
  kind: "fence" | "barrier" | "connect" | "disconnect" | "construct" | "destruct";
  group?: string | undefined;
  node: string;
  members: FoldedProcs;
  bytes: Uint8Array;
  /** Zero is none. */
  timeoutSeconds: number;
}

/** Which ends of a spawned world's processes its parent hears of. */
export interface Notices {
  parent: Proc;
  world: boolean;
  procs: "none" | "abnormal" | "all";
}

export interface Pull {
  /** Without them, all ranks. */
  ranks: number[] | undefined;
  streams: Stream[];
  /** What is pulled no longer reaches the step's own output. */
  redirect: boolean;
  /** How much of the earlier output it wants. */
  cache: OutputCacheRule;
  /** It came with a spawn, so no deregistration ends it. */
  lasting?: boolean;
}

/** `namespace` names a world, and with it the job. */
type About<Fields = unknown> = Fields & { namespace: string };

export interface PmixLeadApi {
  pmixConnected(params: About): void;
  pmixAbort(params: About<{ rank: number; procs: Proc[]; status: number; message: string }>): PmixAnswer;
  /** The parcel joins the bytes of all nodes. */
  pmixCollective(params: About<CollectiveEntry>): PmixAnswer<{ contextId: number }> & Parcel;
  pmixModex(params: About<{ rank: number; node: string }>): PmixAnswer<{ bytes: Uint8Array }>;
  pmixPublish(params: About<Asker & { entries: Publication[]; range: number; persistence: number }>): PmixAnswer;
  /** It waits until `least` of the keys are there. */
  pmixLookup(
    params: About<Asker & { keys: string[]; range: number; least: number; timeoutSeconds: number }>,
  ): PmixAnswer<{ found: Publication[] }>;
  pmixUnpublish(params: About<{ rank: number; keys: string[] }>): PmixAnswer;
  pmixSpawn(params: About<{ request: SpawnRequest }>): PmixAnswer<{ child: string }>;
  pmixSignal(params: About<{ procs: Proc[]; signal: number }>): PmixAnswer;
  /** Both last until the world ends or the link closes, and first bring what has already happened. */
  pmixPull(params: About<{ node: string; pull: Pull | undefined }>): PmixAnswer;
  pmixWatch(params: About<{ notices: Notices }>): void;
  pmixPush(params: About<{ ranks: number[] | undefined; bytes: Uint8Array }>): PmixAnswer;
  /** Passes an event on to the job's other nodes. */
  pmixNotify(params: About<{ node: string; event: PmixEvent }>): void;
  pmixResize(
    params: About<{ grow: boolean; change: NodeChange; waitSeconds: number }>,
  ): PmixAnswer<{ nodes: string[] }>;
  /** A world's status is null while it runs. */
  pmixDescribeJob(params: About): {
    worlds: { namespace: string; command: string; status: number | null }[];
    sets: ProcessSet[];
    groups: ProcessSet[];
  };
  pmixListProcs(params: About): (ProcRow & { memoryMb: number })[];
}

/** What a lead asks of the servers. */
export interface PmixNodeApi {
  readModex(params: { proc: Proc }): PmixAnswer<{ bytes: Uint8Array }>;
  raiseEvent(params: PmixEvent): void;
  /** No bytes mark the end of the world's output. */
  deliverOutput(params: { proc: Proc; stream: Stream; bytes: Uint8Array }): void;
  /** Tells those worlds that a set has come or gone. */
  announceSet(params: ProcessSet & { code: number; to: string[] }): void;
}
