// A malleable program, through all its worlds: it answers the ranks, and takes each resize from request to commit.
import { messageOf } from "../../protocol/errors.ts";
import { allocationVariables, variables } from "../../protocol/job-variables.ts";
import type { Caller } from "../../protocol/link/link.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import type { Step } from "../step/step.ts";
import type { World } from "../step/world.ts";
import type { WorldSpec } from "../step/world-launch.ts";
import { Backoff } from "./backoff.ts";
import { Cohort, type Member, tell } from "./cohort.ts";
import { Handover } from "./handover.ts";
import { factsOf, hostsAfterShrink, type Layout, type Plan } from "./layout.ts";
import {
  answerLine,
  type Check,
  type Mechanism,
  NEWS,
  type RankMessage,
  type RankRelayApi,
  type Wish,
} from "./messages.ts";
import { ResizeRequest } from "./request.ts";

export class MalleableProgram {
  /** By namespace, while they have a process. */
  readonly cohorts = new Map<string, Cohort>();
  private readonly step: Step;
  private readonly backoff = new Backoff(() => this.sendNews());
  private argv: string[];
  private layout: Layout;
  private members: Member[];
  private request: ResizeRequest | undefined;
  private handover: Handover | undefined;
  /** Resolves when the controller and the nodes have caught up with the last request. It never rejects. */
  private settled: Promise<unknown> = Promise.resolve();
  private checkWaits = false;
  private ended = false;

  constructor(step: Step, first: WorldSpec) {
    this.step = step;
    this.argv = first.apps[0]?.argv ?? [];
    this.layout = { hosts: first.hosts, expansions: [], resizes: 0, beganMs: -1 };
    const cohort = this.enlist(step.startWorld(first));
    this.members = cohort.members;
    void cohort.ready.then(() => this.begin());
  }

  hint(): void {
    if (this.request) this.request.hint();
    else this.sendNews();
  }

  hear(from: Member, relay: Caller<RankRelayApi>, message: RankMessage): void {
    if (message.say === "ready") from.cohort.noteReady(from.rank, relay, message);
    else if (message.say === "program") this.argv = message.argv;
    else if (message.say === "check") this.check(message);
    else if (message.say === "preview") tell([from], this.previewLine(message.wish));
    else if (message.say === "cancel") this.cancel(message.failure);
    else if (message.say === "take") this.take();
    else if (message.say === "end") this.end();
    else this.handover?.heard[message.say].resolve();
  }

  /** With a first proposal the job counts as malleable, and so takes orders to resize. */
  private begin(): void {
    const { job } = this.step;
    this.settleAfter(job.services.controller.call("proposeResize", { ...job.run, wish: { policy: "stay" } }));
    this.answer("go");
  }

  private previewLine(wish: Wish): string {
    return answerLine("go", factsOf({ ...this.layout, hosts: hostsAfterShrink(this.layout, wish) }));
  }

  private enlist(world: World): Cohort {
    const cohort = new Cohort(world);
    this.cohorts.set(world.namespace, cohort);
    const letGo = this.step.hold();
    void world.gone.then(async () => {
      this.cohorts.delete(world.namespace);
      if (this.members[0]?.cohort === cohort) this.end();
      // The job's next step must not find a resize half done.
      if (this.ended && !this.step.isStopping) await this.settled;
      letGo();
    });
    return cohort;
  }

  private answer(verdict: "stay" | "go", text = ""): void {
    tell(this.members, answerLine(verdict, factsOf(this.layout), text));
  }

  private sendNews(): void {
    tell(this.members.slice(0, 1), NEWS);
  }

  private check(check: Check): void {
    const explicit = check.wish.kind === "expand" || check.wish.kind === "shrink";
    if (!this.request && !explicit && this.backoff.isWaiting) {
      this.answer("stay");
      return;
    }
    this.checkWaits = true;
    if (!this.request) {
      const { layout } = this;
      this.request = new ResizeRequest(
        {
          job: this.step.job,
          layout,
          startRanks: (plan, next) => this.startRanks(plan, next, check.mechanism),
          changed: () => (this.checkWaits ? this.answerCheck() : this.sendNews()),
        },
        // Programs count on a shrink of their own happening at once.
        { ...check, blocking: check.blocking || check.wish.kind === "shrink" },
        this.settled,
      );
      this.settleAfter(this.request.settled);
    }
    this.answerCheck();
  }

  private answerCheck(): void {
    if (!this.request) return;
    const { state, check } = this.request;
    if (state.kind === "asking" || (state.kind === "pending" && check.blocking)) return;
    this.checkWaits = false;
    if (state.kind === "over") {
      this.conclude();
    } else if (state.kind === "pending") {
      tell(this.members, answerLine("pending", state.next));
    } else {
      // What went on in the background is not part of the resize's time.
      if (!check.blocking) state.grant.next.beganMs = Date.now();
      tell(this.members, answerLine("go", factsOf(state.grant.next), check.mechanism));
    }
  }

  private cancel(failure: string | undefined): void {
    if (failure) this.request?.fail(failure);
    else this.request?.cancel();
    this.conclude();
  }

  /** Tells the ranks that the request is over. */
  private conclude(): void {
    const { notice = "", failed = false } = this.request?.state.kind === "over" ? this.request.state : {};
    this.request = undefined;
    if (failed) this.backoff.wait();
    this.answer("stay", notice);
  }

  private take(): void {
    const grant = this.request?.take();
    if (!this.request || !grant) {
      this.conclude();
      return;
    }
    const { mechanism } = this.request.check;
    this.request = undefined;
    this.backoff.reset();
    this.layout = grant.next;
    const owner = {
      step: this.step,
      startRanks: () => this.startRanks(grant, grant.next, mechanism),
      setMembers: (members: Member[]): void => {
        this.members = members;
      },
    };
    this.handover = new Handover(owner, this.members, grant, mechanism);
    this.settleAfter(this.handover.committed);
  }

  private startRanks({ hosts, release }: Plan, next: Layout, mechanism: Mechanism): Cohort {
    const env = variables({
      ...allocationVariables(this.step.job.facts.shares.filter(({ node }) => !release.includes(node))),
      DMR_RECONFIG_COUNT: next.resizes,
      DMR_EXPANSION_COUNT: next.expansions.length,
      DMR_RECONFIG_TIME: (next.beganMs / 1000).toFixed(6),
      SLURM4DMR_ARRIVAL: mechanism,
    });
    const spec = {
      hosts: hosts.slice(mechanism === "merge" ? this.members.length : 0),
      apps: [{ argv: this.argv }],
      env,
    };
    return this.enlist(this.step.startWorld(spec, { tentative: true, holdOutput: true }));
  }

  private settleAfter(work: Promise<unknown>): void {
    this.settled = work.catch((error) => {
      if (!this.step.isStopping) this.step.notice(`${NOTICE_PREFIX}the resize was not recorded: ${messageOf(error)}`);
    });
  }

  private end(): void {
    if (this.ended) return;
    this.ended = true;
    this.checkWaits = false;
    this.backoff.reset();
    this.request?.cancel();
    this.handover?.heard.resumed.resolve();
    const { job } = this.step;
    void this.settled.then(() => job.services.controller.notify("withdrawResize", job.run));
  }
}
