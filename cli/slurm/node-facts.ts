// Slurm's words for a node.
import type { NodeView } from "../../protocol/node.ts";

export interface NodeStateWords {
  short: string;
  long: string;
  /** Slurm's own number, by which sinfo sorts. */
  rank: number;
}

const BASE_STATES = {
  DOWN: { short: "down", long: "down", rank: 1 },
  IDLE: { short: "idle", long: "idle", rank: 2 },
  ALLOCATED: { short: "alloc", long: "allocated", rank: 3 },
  MIXED: { short: "mix", long: "mixed", rank: 5 },
};
const DRAIN_RANK = 0x200;
const NO_RESPONSE_RANK = 0x800;

export function isResponding(node: NodeView): boolean {
  return node.pid !== null;
}

export function isBusy({ state }: NodeView): boolean {
  return state === "MIXED" || state === "ALLOCATED";
}

export function stateWords(node: NodeView): NodeStateWords {
  const base = BASE_STATES[node.state];
  const drain = isBusy(node) ? { short: "drng", long: "draining" } : { short: "drain", long: "drained" };
  const words = node.draining ? { ...drain, rank: base.rank + DRAIN_RANK } : base;
  if (isResponding(node)) return words;
  return { short: `${words.short}*`, long: `${words.long}*`, rank: words.rank + NO_RESPONSE_RANK };
}

/** As in "IDLE+DRAIN". */
export function fullState(node: NodeView): string {
  return [node.state, node.draining && "DRAIN", !isResponding(node) && "NOT_RESPONDING"].filter(Boolean).join("+");
}

export function gres({ gpus }: { gpus: number }): string | undefined {
  return gpus ? `gpu:${gpus}` : undefined;
}

export function features(node: NodeView): string | undefined {
  return node.features.join(",") || undefined;
}
