// Which part of the history the chart shows.
import { SECOND } from "../format.ts";
import type { Period } from "../model/measures.ts";

/** A null length is the whole history, and a null end moves on with it. */
export interface Viewport {
  length: number | null;
  end: number | null;
}

export const EVERYTHING: Viewport = { length: null, end: null };

const SHORTEST_MS = SECOND / 20;

export function periodOf({ length, end }: Viewport, whole: Period): Period {
  const to = end ?? whole.to;
  if (length !== null) return { from: to - length, to };
  return { from: Math.min(whole.from, to - SHORTEST_MS), to };
}

export function viewportOf({ from, to }: Period, whole: Period): Viewport {
  const length = Math.max(to - from, SHORTEST_MS);
  if (length >= whole.to - whole.from) return EVERYTHING;
  const end = Math.max(to, whole.from + length);
  return { length, end: end >= whole.to ? null : end };
}

/** Moves a period's two ends, by parts of its length. */
export function moved({ from, to }: Period, [early, late]: readonly [number, number]): Period {
  return { from: from + early * (to - from), to: to + late * (to - from) };
}
