// A job's steps that wait for others to give back CPUs.

import { Failure } from "../../protocol/errors.ts";
import type { NodeShare } from "../../protocol/job.ts";
import type { StepRequest } from "../../protocol/step-api.ts";
import { afterSeconds } from "../timer.ts";
import { Ledger, type StepClaim } from "./ledger.ts";

interface Waiter {
  request: StepRequest;
  resolve(claim: StepClaim): void;
  reject(error: unknown): void;
}

export class StepQueue {
  private readonly ledger = new Ledger();
  private readonly waiters = new Set<Waiter>();
  private readonly shares: () => NodeShare[];

  constructor(shares: () => NodeShare[]) {
    this.shares = shares;
  }

  async admit(request: StepRequest, abandoned: AbortSignal, onWait: () => void): Promise<StepClaim> {
    abandoned.throwIfAborted();
    const claim = this.claim(request);
    if (claim) return claim;
    const busy = new Failure("NODES_BUSY", "other steps hold the job's CPUs; wait for them, or use --overlap");
    if (request.immediateSeconds === 0) throw busy;
    onWait();
    return new Promise((resolve, reject) => {
      const waiter = { request, resolve, reject };
      const giveUp = (error: unknown): unknown => this.waiters.delete(waiter) && reject(error);
      this.waiters.add(waiter);
      abandoned.addEventListener("abort", () => giveUp(abandoned.reason));
      if (request.immediateSeconds) afterSeconds(request.immediateSeconds, () => giveUp(busy));
    });
  }

  release(claim: StepClaim): void {
    this.ledger.release(claim);
    this.review();
  }

  /** Admits all that now fit, and refuses those that no longer ever can. */
  review(): void {
    for (const waiter of this.waiters) {
      try {
        const claim = this.claim(waiter.request);
        if (!claim) continue;
        waiter.resolve(claim);
      } catch (error) {
        waiter.reject(error);
      }
      this.waiters.delete(waiter);
    }
  }

  refuseAll(failure: Failure): void {
    for (const { reject } of this.waiters) reject(failure);
    this.waiters.clear();
  }

  private claim({ geometry, malleable }: StepRequest): StepClaim | undefined {
    // A malleable step's nodes change under it, so it holds none of them against other steps.
    return this.ledger.claim(malleable ? { ...geometry, overlap: true } : geometry, this.shares());
  }
}
