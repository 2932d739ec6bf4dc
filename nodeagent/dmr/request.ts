// One request for a resize, from the check that makes it to the point of no return. Until then, whatever goes wrong
// ends only the request: the old world has not been touched.
import { messageOf } from "../../protocol/errors.ts";
import { type Deferred, deferred } from "../deferred.ts";
import type { LedJob } from "../job/led-job.ts";
import { afterSeconds } from "../timer.ts";
import type { Cohort } from "./cohort.ts";
import { factsOf, type Layout, nextLayout, type Plan, planForSize, planForWish, proposalFor } from "./layout.ts";
import type { Check, WorldFacts } from "./messages.ts";

const MOST_NEW_RANKS = 2 ** 20;

export interface Grant extends Plan {
  next: Layout;
  /** Whether the controller has a transaction open. A resize within the job's nodes needs none. */
  transaction: boolean;
  /** Absent on a merge shrink, and when the new world is to start only after the old one. */
  newcomers: Cohort | undefined;
  port: string;
}

export type RequestState =
  | { kind: "asking" }
  | { kind: "pending"; waitsFor: "nodes" | "ranks"; next: WorldFacts }
  | { kind: "granted"; grant: Grant }
  | { kind: "over"; notice: string; failed: boolean };

export interface RequestOwner {
  job: LedJob;
  layout: Layout;
  /** For a checkpoint: the same ranks on the same nodes, whatever the wish. */
  inPlace: boolean;
  /** Starts the ranks that this layout needs, as a world whose failure is not the step's. */
  startRanks(plan: Plan, next: Layout): Cohort;
  changed(): void;
}

export class ResizeRequest {
  state: RequestState = { kind: "asking" };
  readonly check: Check;
  /** Resolves once the request is taken, or is over and has left nothing behind. */
  readonly settled: Promise<void>;
  private readonly owner: RequestOwner;
  private readonly closed = deferred();
  private hinted: Deferred<void> = deferred();
  private timer: NodeJS.Timeout | undefined;
  private transaction = false;
  private wishStands = false;
  private newcomers: Cohort | undefined;

  /** It asks only once the `previous` resize has settled. */
  constructor(owner: RequestOwner, check: Check, previous: Promise<unknown>) {
    this.owner = owner;
    this.check = check;
    this.settled = previous
      .then(() => this.pursue())
      .catch((error) => this.fail(messageOf(error)))
      .then(() => this.closed.promise)
      .then(() => this.tidy());
  }

  get inPlace(): boolean {
    return this.owner.inPlace;
  }

  hint(): void {
    this.hinted.resolve();
  }

  /** From here on, the newcomers and the transaction are the caller's. */
  take(): Grant | undefined {
    if (this.state.kind !== "granted") return undefined;
    const { grant } = this.state;
    this.transaction = false;
    this.newcomers = undefined;
    this.close("", false);
    return grant;
  }

  cancel(): void {
    this.close("", false);
  }

  fail(why: string): void {
    this.close(`the resize failed, and the program goes on at its present size: ${why}`, true);
  }

  private get isOver(): boolean {
    return this.state.kind === "over";
  }

  private become(state: RequestState): void {
    if (this.isOver) return;
    this.state = state;
    this.owner.changed();
  }

  private close(notice: string, failed: boolean): void {
    clearTimeout(this.timer);
    this.become({ kind: "over", notice, failed });
    this.closed.resolve();
    this.hinted.resolve();
  }

  private limitTime(expire: (limit: string) => void): void {
    const { timeoutSeconds } = this.check;
    clearTimeout(this.timer);
    const limit = `${timeoutSeconds} s (DMR_REQUEST_TIMEOUT)`;
    this.timer = afterSeconds(timeoutSeconds, () => expire(limit));
  }

  private async pursue(): Promise<void> {
    const { layout, inPlace } = this.owner;
    const plan = inPlace ? { hosts: layout.hosts, release: [] } : await this.negotiate();
    if (!plan || this.isOver) return;
    if (!inPlace && plan.hosts.length === layout.hosts.length) return this.keepRanks(plan);

    const { mechanism, startAhead } = this.check;
    const next = nextLayout(layout, plan.hosts, Date.now());
    const startsNow =
      mechanism === "merge" ? plan.hosts.length > layout.hosts.length : mechanism !== "cr" || startAhead;
    const port = startsNow ? await this.prepareRanks(plan, next) : "";
    clearTimeout(this.timer);
    const { transaction, newcomers } = this;
    this.become({ kind: "granted", grant: { ...plan, next, transaction, newcomers, port } });
  }

  private async negotiate(): Promise<Plan | undefined> {
    const { job, layout } = this.owner;
    const { wish, capToSlots, blocking } = this.check;
    const newRanks = wish.ranks || wish.ranksPerNode * Math.max(1, wish.nodes);
    if (wish.kind === "expand" && newRanks > MOST_NEW_RANKS) this.close(`cannot add ${newRanks} ranks at once`, false);
    while (!this.isOver) {
      const proposal = proposalFor(layout, job.facts.shares, wish);
      this.hinted = deferred();
      const answer = await job.services.controller.call("proposeResize", { ...job.run, wish: proposal });
      this.transaction = answer.kind === "resize";
      this.wishStands = answer.kind === "wait";
      const holdings = job.facts.shares;
      if (answer.kind === "resize" && !(proposal.policy === "size" && proposal.nodes === answer.nodes))
        return planForSize(layout, holdings, answer.nodes, wish, capToSlots);
      if (answer.kind === "resize" || answer.kind === "stay") return planForWish(layout, holdings, wish, capToSlots);
      if (answer.kind === "never" || this.isOver) {
        this.close(wish.kind === "expand" ? `the expansion is refused: ${answer.why}` : answer.why, false);
        break;
      }
      if (blocking && !this.timer)
        this.limitTime((limit) => this.close(`the expansion was not granted within ${limit}: ${answer.why}`, false));
      const now = factsOf(layout);
      this.become({
        kind: "pending",
        waitsFor: "nodes",
        next: { ...now, nodes: now.nodes + wish.nodes, ranks: now.ranks + newRanks },
      });
      await this.hinted.promise;
    }
    return undefined;
  }

  /** No rank starts or leaves, but the job may have nodes to give back that the program never used. */
  private async keepRanks({ release }: Plan): Promise<void> {
    const { job } = this.owner;
    const { kind, byPolicy } = this.check.wish;
    if (this.transaction) {
      if (release.length === 0) throw new Error(`the job cannot give up ${job.leadNode}; put rank 0 on that node`);
      await job.services.controller.call("commitResize", { ...job.run, release });
      this.transaction = false;
    }
    const dropped = kind === "shrink" && !byPolicy;
    this.close(dropped ? "the shrink is dropped, because it would remove no rank or all of them" : "", false);
  }

  /** Gives the port of the new ranks, once all are ready. */
  private async prepareRanks(plan: Plan, next: Layout): Promise<string> {
    const cohort = this.owner.startRanks(plan, next);
    this.newcomers = cohort;
    this.become({ kind: "pending", waitsFor: "ranks", next: factsOf(next) });
    const tooEarly = "before dmr_init; if they need the old world's files by then, set DMR_START_AHEAD=0";
    const exited = cohort.world.gone
      .then(() => cohort.world.launched.started)
      .then(() => `the new ranks ended ${tooEarly}`);
    void Promise.race([cohort.world.failed, exited]).then((why) => this.fail(why));
    this.limitTime((limit) => this.fail(`the new ranks were not ready within ${limit}`));

    const ready = await Promise.race([cohort.ready, this.closed.promise]);
    if (ready && this.check.mechanism !== "cr" && ready.data !== this.check.data)
      throw new Error(
        "the new ranks registered other data than the old ones; all must register the same, in one order",
      );
    return ready?.port ?? "";
  }

  private async tidy(): Promise<void> {
    const { job } = this.owner;
    const { notice = "", failed = false } = this.state.kind === "over" ? this.state : {};
    const world = this.newcomers?.world;
    world?.launched.terminate();
    await world?.gone;
    if (failed) await world?.releaseOutput(); // It may say why.
    if (this.transaction)
      await job.services.controller.call("abortResize", { ...job.run, why: notice || "the program withdrew it" });
    // The controller may be getting nodes from the site for a wish that still stands.
    if (this.wishStands) await job.services.controller.call("proposeResize", { ...job.run, wish: { policy: "stay" } });
  }
}
