import { LONGEST_TIMER_MS } from "../protocol/timer.ts";

/** Node would run a timer of more than 24 days at once. This one waits the 24 days. */
export function afterSeconds(seconds: number, action: () => void): NodeJS.Timeout {
  return setTimeout(action, Math.min(seconds * 1000, LONGEST_TIMER_MS));
}
