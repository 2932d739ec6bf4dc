// The resize transaction between a job and the controller: propose, then commit or abort.
import type { NodeShare } from "./job.ts";

/** All in nodes, but for the stride, which is a factor. */
export interface PolicyBounds {
  min: number;
  max: number;
  preferred: number;
  stride: number;
}

/** What a job would like. It stands until the next one replaces it. */
export type ResizeWish =
  /** Nothing of its own; it only follows `slurm4dmr resize`. */
  | { policy: "stay" }
  /** Exactly this many nodes in all, among them those in `include`. A commit or an abort ends this wish. */
  | { policy: "size"; nodes: number; include?: string[] }
  | ({ policy: "test" | "step" } & PolicyBounds)
  | ({ policy: "talp"; efficiency: number; target: number; sensitivity: number } & PolicyBounds);

export type ResizeAnswer =
  | { kind: "stay" }
  /** The nodes are taken for now. A hint follows when asking again would succeed. */
  | { kind: "wait"; why: string }
  /** The wish can never be met on this instance. */
  | { kind: "never"; why: string }
  /**
   * Opens a transaction. On a grow, `added` is reserved, and the lead agent can already reach it.
   * On a shrink, `added` is empty and the job chooses which nodes to release when it commits.
   */
  | { kind: "resize"; nodes: number; added: NodeShare[]; cause: string };
