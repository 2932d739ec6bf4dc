// Answers a world's checks. At most one request is open, and rank 0 gets news whenever a check would find it changed.
import { Backoff } from "./backoff.ts";
import type { Imaging, Snapshot } from "./imaging.ts";
import { factsOf } from "./layout.ts";
import { answerLine, type Check } from "./messages.ts";
import type { Grant, ResizeRequest } from "./request.ts";

export interface ChecksOwner {
  imaging: Imaging;
  request(check: Check, inPlace: boolean, changed: () => void): ResizeRequest;
  /** To every rank. */
  tell(line: string): void;
  stay(notice: string): void;
  sendNews(): void;
}

export class Checks {
  private readonly owner: ChecksOwner;
  private readonly backoff: Backoff;
  private request: ResizeRequest | undefined;
  private snapshot: Snapshot | undefined;
  private ranksWait = false;
  private committing = false;

  constructor(owner: ChecksOwner) {
    this.owner = owner;
    this.backoff = new Backoff(owner.sendNews);
  }

  hint(): void {
    if (this.request) this.request.hint();
    else this.owner.sendNews();
  }

  check(check: Check): void {
    const { kind } = check.wish;
    const checkpoint = this.owner.imaging.wanted?.attempt.order;
    const canWait = !this.request && kind !== "expand" && kind !== "shrink";
    const resting = canWait && (this.backoff.isWaiting || (this.committing && !check.blocking));
    const state = this.request?.state;
    const waitsForNodes = state?.kind === "pending" && state.waitsFor === "nodes";
    if (checkpoint && (checkpoint.vacate || resting || waitsForNodes)) {
      this.openInPlace(check);
    } else if (resting) {
      this.owner.stay("");
      return;
    } else if (!this.request) {
      // Programs count on a shrink of their own happening at once.
      this.open({ ...check, blocking: check.blocking || kind === "shrink" }, false);
    }
    this.ranksWait = true;
    this.answer();
  }

  cancel(failure: string | undefined): void {
    if (failure) this.request?.fail(failure);
    else this.request?.cancel();
    this.conclude();
  }

  /** If the request has failed since it was granted, it tells the ranks so. */
  take(): { grant: Grant; check: Check; snapshot: Snapshot | undefined } | undefined {
    const { request, snapshot } = this;
    const grant = request?.take();
    if (!request || !grant) return void this.conclude();
    this.request = this.snapshot = undefined;
    this.backoff.reset();
    return { grant, check: request.check, snapshot };
  }

  /** Until the last resize's ranks have exited, a check that does not block is put off rather than kept waiting. */
  async restDuring(commit: Promise<unknown>): Promise<void> {
    this.committing = true;
    await commit;
    this.committing = false;
    this.owner.sendNews();
  }

  end(): void {
    const { request } = this;
    this.request = undefined;
    request?.cancel();
    this.backoff.reset();
  }

  private open(check: Check, inPlace: boolean): void {
    const previous = this.request;
    const request: ResizeRequest = this.owner.request(check, inPlace, () => {
      if (request !== this.request) return;
      if (this.ranksWait) this.answer();
      else this.owner.sendNews();
    });
    this.request = request;
    previous?.cancel();
  }

  /** On a vacate every rank exits, and a new world starts only if the checkpoint fails. */
  private openInPlace(check: Check): void {
    const vacating = this.owner.imaging.wanted?.attempt.order.vacate;
    this.open({ ...check, blocking: true, ...(vacating && { mechanism: "cr", startAhead: false }) }, true);
  }

  private answer(): void {
    if (!this.request) return;
    const { state, check, inPlace } = this.request;
    if (state.kind === "asking" || (state.kind === "pending" && check.blocking)) return;
    const checkpoint = this.owner.imaging.wanted;
    const fruitless = state.kind === "over" ? !state.notice : state.kind === "pending" && state.waitsFor === "nodes";
    if (checkpoint && fruitless && !inPlace) {
      this.openInPlace(check);
      return;
    }
    this.ranksWait = false;
    if (state.kind === "over") this.conclude();
    else if (state.kind === "pending") this.owner.tell(answerLine("pending", state.next));
    else this.offer(state.grant, check);
  }

  private offer({ next }: Grant, { blocking, mechanism, startAhead }: Check): void {
    // What went on in the background is not part of the resize's time.
    if (!blocking) next.beganMs = Date.now();
    const { imaging } = this.owner;
    const leavesNoWorld = mechanism === "cr" && !startAhead;
    this.snapshot = imaging.wanted?.attempt.order.vacate && !leavesNoWorld ? undefined : imaging.claim();
    this.owner.tell(answerLine("go", factsOf(next), `${mechanism} ${this.snapshot?.dataFile ?? ""}`));
  }

  /** Tells the ranks that the request is over. */
  private conclude(): void {
    const { notice = "", failed = false } = this.request?.state.kind === "over" ? this.request.state : {};
    const checkpoint = this.snapshot ?? (this.request?.inPlace ? this.owner.imaging.claim() : undefined);
    checkpoint?.attempt.fail(notice || "the program withdrew its request");
    this.request = this.snapshot = undefined;
    if (failed) this.backoff.wait();
    this.owner.stay(notice);
    if (this.owner.imaging.wanted) this.owner.sendNews();
  }
}
