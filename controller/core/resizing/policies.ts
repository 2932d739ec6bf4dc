// The cluster-aware policies. Each maps a job's situation to the size that it should have; docs/policies.md has the rules.
import type { PolicyBounds, ResizeWish } from "../../../protocol/resize.ts";

export type PolicyWish = Extract<ResizeWish, PolicyBounds>;

export interface Situation {
  nodes: number;
  /** How many more nodes the job may take. */
  free: number;
  /** Whether jobs wait for nodes that this one has or could take. */
  othersWait: boolean;
  /** Whether one of them would start if this job had only so many nodes. */
  letsOneStart(nodes: number): boolean;
}

function clamp(value: number, { min, max }: PolicyBounds): number {
  return Math.max(min, Math.min(max, value));
}

function testPolicy({ min, max, stride }: PolicyBounds, { nodes, free }: Situation): number {
  const target = nodes * stride <= max ? nodes * stride : min;
  return target <= nodes + free ? target : nodes;
}

function talpPolicy(wish: Extract<PolicyWish, { policy: "talp" }>, { nodes, free }: Situation): number {
  const change = wish.sensitivity * (wish.efficiency - wish.target);
  return Math.min(clamp(nodes + Math.sign(change) * Math.round(Math.abs(change)), wish), nodes + free);
}

/** Multiplies by the stride as often as the free nodes allow, with a last short step to the goal. */
function growTowards(goal: number, { stride }: PolicyBounds, { nodes, free }: Situation): number {
  const next = (size: number): number => Math.min(goal, Math.max(size * stride, size + 1));
  let size = nodes;
  while (size < goal && next(size) <= nodes + free) size = next(size);
  return size;
}

function stepPolicy(bounds: PolicyBounds, situation: Situation): number {
  const { nodes, othersWait, letsOneStart } = situation;
  const goal = othersWait ? clamp(bounds.preferred, bounds) : bounds.max;
  const smaller = (size: number): number => Math.min(Math.floor(size / bounds.stride), size - 1);
  for (let size = Math.min(nodes, goal); othersWait; size = Math.max(smaller(size), bounds.min)) {
    if (size < nodes && letsOneStart(size)) return size;
    if (size <= bounds.min) break;
  }
  return nodes > goal ? goal : growTowards(goal, bounds, situation);
}

export function policySize(wish: PolicyWish, situation: Situation): number {
  if (wish.policy === "talp") return talpPolicy(wish, situation);
  return wish.policy === "test" ? testPolicy(wish, situation) : stepPolicy(wish, situation);
}
