// What libdmr and the agents say to each other. A rank sends lines of JSON, and gets lines that sscanf can read.
// Programs keep the libdmr that they were built with, so a change that an older one would misread needs a new version.
import type { PolicyBounds } from "../../protocol/resize.ts";

export const PROTOCOL_VERSION = 1;

/** The first line on a rank's socket. */
export interface Hello {
  version: number;
  namespace: string;
  rank: number;
}

export type Mechanism = "cr" | "spawn" | "merge";

export interface Wish {
  kind: "stay" | "expand" | "shrink" | "test" | "step" | "talp";
  /** To add or to remove; 0 if not given. A shrink gives at most one of the three. */
  nodes: number;
  ranks: number;
  expansions: number;
  /** On any node that is added, unless `ranks` is given. */
  ranksPerNode: number;
  byPolicy: boolean;
  bounds: PolicyBounds;
  efficiency: number;
  target: number;
  sensitivity: number;
}

export interface Check {
  wish: Wish;
  mechanism: Mechanism;
  blocking: boolean;
  startAhead: boolean;
  capToSlots: boolean;
  timeoutSeconds: number;
  /** A fingerprint of the registered data's shapes. */
  data: string;
}

/** The fingerprint of a program that registers nothing. */
export const NO_DATA = "0";

export interface Ready {
  /** From rank 0, under spawn and merge: where its world accepts the old one. */
  port: string;
  data: string;
}

/** Rank 0 sends them, and every rank of its world gets the answer, unless it says otherwise here. */
export type RankMessage =
  /** From every rank of a world that has started. Answered with `go` when it shall take over, and a checkpoint's file. */
  | ({ say: "ready" } & Ready)
  /** What further worlds run, if not the same command, and why the program cannot be checkpointed, or "". No answer. */
  | { say: "program"; argv: string[]; obstacle: string }
  /** Answered with `stay` and any notice, with `pending`, or with `go`, the mechanism and a checkpoint's file. */
  | ({ say: "check" } & Check)
  /** Only the asker is answered, with the world that this shrink would leave. */
  | { say: "preview"; wish: Wish }
  | { say: "cancel"; failure?: string }
  /** The point of no return. Answered with `go` and the port, or with `stay` and the reason. */
  | { say: "take" }
  /** Under spawn, from the new world. Answered once any old rank has said `release`. */
  | { say: "connected" }
  | { say: "release" }
  /** The new world has its data. No answer. */
  | { say: "resumed" }
  /** The program will resize no more. No answer. */
  | { say: "end" };

export interface WorldFacts {
  ranks: number;
  nodes: number;
  expansions: number;
  resizes: number;
  /** When the resize that led to it began, or -1. */
  beganMs: number;
}

/** The only line that comes unasked. It tells rank 0 that a check would now get another answer. */
export const NEWS = "news";

const LONGEST_TEXT = 2000;

function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, " ").slice(0, LONGEST_TEXT);
}

/** `stay` describes the current world, and the others the next. */
export function answerLine(verdict: "stay" | "pending" | "go", world: WorldFacts, text = ""): string {
  const { ranks, nodes, expansions, resizes, beganMs } = world;
  return [verdict, ranks, nodes, expansions, resizes, beganMs, oneLine(text)].join(" ");
}

/** Makes the rank report this and end the job. */
export function fatalLine(text: string): string {
  return `fatal ${oneLine(text)}`;
}

/** Served by the lead, for the agent of a rank's node. */
export interface RankLeadApi {
  rankSaid(params: { namespace: string; rank: number; message: RankMessage }): void;
}

/** Served by the agent of the ranks' node. */
export interface RankRelayApi {
  tellRanks(params: { namespace: string; ranks: number[]; line: string }): void;
}
