// Tells the user how far a long simulation has come. A short one says nothing.

const QUIET_MS = 2000;
/** A terminal's line is rewritten, and a log gets a new one. */
const PAUSE_MS = { terminal: 200, log: 10_000 };

export class Progress {
  private readonly out: { isTTY?: boolean; write(text: string): unknown };
  private readonly clock: () => number;
  private due: number;
  private shown = false;

  constructor(out: Progress["out"], clock: () => number = Date.now) {
    this.out = out;
    this.clock = clock;
    this.due = clock() + (out.isTTY ? QUIET_MS : PAUSE_MS.log);
  }

  update(run: string, done: number, total: number): void {
    if (this.clock() < this.due) return;
    this.due = this.clock() + PAUSE_MS[this.out.isTTY ? "terminal" : "log"];
    const text = `${run} run: ${done} of ${total} jobs (${Math.floor((100 * done) / total)}%)`;
    this.out.write(this.out.isTTY ? `\r${text}\x1b[K` : `${text}\n`);
    this.shown = true;
  }

  clear(): void {
    if (this.shown && this.out.isTTY) this.out.write("\r\x1b[K");
  }
}
