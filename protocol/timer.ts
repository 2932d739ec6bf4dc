/** Node runs a timer that is longer than this, about 24 days, at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;
