// A resize past the point of no return: from the old world's `take` until the controller has the job's new size.
import { deferred } from "../deferred.ts";
import type { Step } from "../step/step.ts";
import { allGone, type Cohort, type Member, tell } from "./cohort.ts";
import { factsOf } from "./layout.ts";
import { answerLine, type Mechanism } from "./messages.ts";
import type { Grant } from "./request.ts";

export interface HandoverOwner {
  step: Step;
  /** For a world that was not started ahead. */
  startRanks(): Cohort;
  /** These are the program's ranks from now on. */
  setMembers(members: Member[]): void;
  /** The checkpoint that a cr world reads its data from, or "". */
  dataFile: string;
  /** Every old rank has run its hooks. A world that was not started ahead waits for the result. */
  saved(): Promise<void>;
}

export class Handover {
  /** What the ranks have said so far. */
  readonly heard = { connected: deferred(), release: deferred(), resumed: deferred() };
  readonly committed: Promise<void>;
  private readonly owner: HandoverOwner;
  private readonly grant: Grant;
  private readonly old: Member[];
  private readonly go: string;

  constructor(owner: HandoverOwner, old: Member[], grant: Grant, mechanism: Mechanism) {
    this.owner = owner;
    this.old = old;
    this.grant = grant;
    this.go = answerLine("go", factsOf(grant.next), grant.port);
    grant.newcomers?.world.adopt();
    tell(old, this.go);
    this.committed = this[mechanism]().then(() => this.commit());
  }

  /** The new world goes on only when every old rank has exited, so that all their files are whole. */
  private async cr(): Promise<void> {
    const letGo = this.owner.step.hold();
    this.owner.setMembers(this.grant.newcomers?.members ?? []);
    try {
      await allGone(this.old);
      await this.owner.saved();
      const cohort = this.grant.newcomers ?? this.owner.startRanks();
      this.owner.setMembers(cohort.members);
      cohort.world.adopt();
      void cohort.world.releaseOutput();
      void cohort.ready.then(() =>
        tell(cohort.members, answerLine("go", factsOf(this.grant.next), this.owner.dataFile)),
      );
    } finally {
      letGo();
    }
  }

  private async spawn(): Promise<void> {
    const members = this.grant.newcomers?.members ?? [];
    this.owner.setMembers(members);
    tell(members, this.go);
    void Promise.all([this.heard.connected.promise, this.heard.release.promise]).then(() => tell(members, this.go));
    await allGone(this.old);
    void this.grant.newcomers?.world.releaseOutput();
    await this.owner.saved();
  }

  private async merge(): Promise<void> {
    const { newcomers, hosts } = this.grant;
    const joining = newcomers?.members ?? [];
    this.owner.setMembers([...this.old.slice(0, hosts.length), ...joining]);
    tell(joining, this.go);
    void newcomers?.world.releaseOutput();
    await Promise.all([allGone(this.old.slice(hosts.length)), this.heard.resumed.promise]);
    await this.owner.saved();
  }

  private async commit(): Promise<void> {
    await this.heard.resumed.promise;
    const { job } = this.owner.step;
    const { transaction, release } = this.grant;
    if (transaction && !this.owner.step.isStopping)
      await job.services.controller.call("commitResize", { ...job.run, release });
  }
}
