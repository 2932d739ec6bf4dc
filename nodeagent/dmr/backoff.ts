// A policy asks for the same size at every check. After a failure it must wait, longer each time, or the job would
// spend its time on starting ranks that fail.
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 60_000;

export class Backoff {
  private readonly onOver: () => void;
  private pauseMs = FIRST_PAUSE_MS;
  private timer: NodeJS.Timeout | undefined;

  constructor(onOver: () => void) {
    this.onOver = onOver;
  }

  get isWaiting(): boolean {
    return this.timer !== undefined;
  }

  wait(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.onOver();
    }, this.pauseMs);
    this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
  }

  reset(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.pauseMs = FIRST_PAUSE_MS;
  }
}
