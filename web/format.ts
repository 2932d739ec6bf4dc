// Numbers, times and Slurm's words, as the page shows them.
import { twoDigits } from "../protocol/duration.ts";
import type { JobState } from "../protocol/job.ts";

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatPercent(fraction: number | null): string {
  return fraction === null ? "–" : `${Math.round(100 * fraction)}%`;
}

function inUnits(ms: number): string[] {
  const amounts = { d: ms / DAY, h: (ms % DAY) / HOUR, min: (ms % HOUR) / MINUTE, s: (ms % MINUTE) / SECOND };
  return Object.entries(amounts).map(([unit, amount]) => (amount >= 1 ? `${Math.floor(amount)} ${unit}` : ""));
}

/** In its two largest units: "3 min 20 s". */
export function formatLength(ms: number | null): string {
  if (ms === null) return "–";
  if (ms < SECOND) return `${Math.max(0, Math.round(ms))} ms`;
  if (ms < 10 * SECOND) return `${(ms / SECOND).toFixed(1)} s`;
  const units = inUnits(ms);
  return units.slice(units.findIndex(Boolean)).slice(0, 2).join(" ").trim();
}

/** A live instance's times are dates, and a simulation's count from the start of its trace. */
export interface Clock {
  dates: boolean;
  moment(time: number): string;
  /** On an axis whose ticks are `step` apart. */
  tick(time: number, step: number): string;
}

function dayOf(time: number): string {
  return new Date(time).toLocaleDateString("en", { month: "short", day: "numeric" });
}

function timeOfDay(time: number, step: number): string {
  const date = new Date(time);
  const fraction = step < SECOND ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "";
  const parts = [date.getHours(), date.getMinutes(), ...(step < MINUTE ? [date.getSeconds()] : [])];
  return parts.map(twoDigits).join(":") + fraction;
}

export const wallClock: Clock = {
  dates: true,
  moment: (time) => `${dayOf(time) === dayOf(Date.now()) ? "" : `${dayOf(time)}, `}${timeOfDay(time, SECOND)}`,
  tick: (time, step) => (timeOfDay(time, step) === "00:00" ? dayOf(time) : timeOfDay(time, step)),
};

const traceTime = (time: number): string => inUnits(time).filter(Boolean).join(" ") || "0 s";

export const traceClock: Clock = { dates: false, moment: traceTime, tick: traceTime };

export function stateText(state: JobState): string {
  return state[0] + state.slice(1).toLowerCase().replaceAll("_", " ");
}

const reasons: Record<string, string> = {
  Resources: "first in line, until enough is free",
  Priority: "behind other jobs",
  Dependency: "waits for another job",
  DependencyNeverSatisfied: "its dependency failed",
  JobHeldUser: "held until released",
  JobHeldAdmin: "held until released",
  BeginTime: "its begin time has not come",
  JobArrayTaskLimit: "its array runs as many tasks as it may",
  PartitionDown: "its partition is down",
  PartitionConfig: "too large for its partition",
  PartitionTimeLimit: "too long for its partition",
  ReqNodeNotAvail: "needs nodes that are down or draining",
};

export function reasonText(reason: string): string {
  return reasons[reason] ? `${reason}: ${reasons[reason]}` : reason;
}
