// A malleable program, through all its worlds: its ranks, its layout, and each resize from request to commit.
import { join } from "node:path";
import type { Environment } from "../../protocol/environment.ts";
import { messageOf } from "../../protocol/errors.ts";
import { allocationVariables, variables } from "../../protocol/job-variables.ts";
import type { Caller } from "../../protocol/link/link.ts";
import type { Attempt } from "../checkpoint/attempt.ts";
import type { ProgramImage } from "../checkpoint/image.ts";
import type { JobCheckpoints } from "../checkpoint/job-checkpoints.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import type { Step } from "../step/step.ts";
import type { World } from "../step/world.ts";
import type { WorldSpec } from "../step/world-launch.ts";
import { Checks } from "./checks.ts";
import { Cohort, type Member, tell } from "./cohort.ts";
import { Handover } from "./handover.ts";
import { Imaging } from "./imaging.ts";
import { factsOf, hostsAfterShrink, type Layout, type Plan } from "./layout.ts";
import {
  answerLine,
  type Check,
  type Mechanism,
  NEWS,
  NO_DATA,
  type RankMessage,
  type RankRelayApi,
  type Wish,
} from "./messages.ts";
import { ResizeRequest } from "./request.ts";

function arrivalVariables({ resizes, expansions, beganMs }: Layout, mechanism: Mechanism): Environment {
  return variables({
    DMR_RECONFIG_COUNT: resizes,
    DMR_EXPANSION_COUNT: expansions.length,
    DMR_RECONFIG_TIME: (beganMs / 1000).toFixed(6),
    SLURM4DMR_ARRIVAL: mechanism,
  });
}

export class MalleableProgram {
  /** By namespace, while they have a process. */
  readonly cohorts = new Map<string, Cohort>();
  readonly checks: Checks;
  private readonly step: Step;
  private readonly checkpoints: JobCheckpoints;
  private readonly imaging: Imaging;
  private argv: string[];
  private layout: Layout;
  private members: Member[];
  private handover: Handover | undefined;
  /** Resolves when the controller and the nodes have caught up with the last request. It never rejects. */
  private settled: Promise<unknown> = Promise.resolve();
  private ended = false;

  constructor(step: Step, first: WorldSpec, checkpoints: JobCheckpoints) {
    const { ordinal, restore } = checkpoints.nextProgram();
    this.step = step;
    this.checkpoints = checkpoints;
    this.imaging = new Imaging(ordinal, restore);
    this.checks = new Checks({
      imaging: this.imaging,
      request: (check, inPlace, changed) => this.request(check, inPlace, changed),
      tell: (line) => tell(this.members, line),
      stay: (notice) => tell(this.members, answerLine("stay", factsOf(this.layout), notice)),
      sendNews: () => this.sendNews(),
    });
    this.argv = restore?.image.argv ?? first.apps[0]?.argv ?? [];
    this.layout = {
      hosts: first.hosts,
      expansions: [],
      resizes: restore?.image.resizes ?? 0,
      beganMs: restore ? Date.now() : -1,
    };
    const env = restore && arrivalVariables(this.layout, "cr");
    const cohort = this.enlist(step.startWorld({ ...first, apps: [{ argv: this.argv }], env }));
    this.members = cohort.members;
    void cohort.ready.then(() => this.begin(restore ? join(restore.folder.path, restore.image.data) : ""));
  }

  hear(from: Member, relay: Caller<RankRelayApi>, message: RankMessage): void {
    if (message.say === "ready") from.cohort.noteReady(from.rank, relay, message);
    else if (message.say === "program") this.learn(message.argv, message.obstacle);
    else if (message.say === "check") this.checks.check(message);
    else if (message.say === "preview") tell([from], this.previewLine(message.wish));
    else if (message.say === "cancel") this.checks.cancel(message.failure);
    else if (message.say === "take") this.take();
    else if (message.say === "end") this.end();
    else this.handover?.heard[message.say].resolve();
  }

  /** With a first proposal the job counts as malleable, and so takes orders to resize. */
  private begin(dataFile: string): void {
    const { job } = this.step;
    this.settleAfter(job.services.controller.call("proposeResize", { ...job.run, wish: { policy: "stay" } }));
    tell(this.members, answerLine("go", factsOf(this.layout), dataFile));
  }

  private learn(argv: string[], obstacle: string): void {
    if (argv.length > 0) this.argv = argv;
    const save = (attempt: Attempt): Promise<ProgramImage> => {
      this.sendNews();
      return this.imaging.ask(attempt);
    };
    this.checkpoints.programs.set(this.step, obstacle || { save, ended: this.step.ended });
  }

  private previewLine(wish: Wish): string {
    return answerLine("go", factsOf({ ...this.layout, hosts: hostsAfterShrink(this.layout, wish) }));
  }

  private sendNews(): void {
    tell(this.members.slice(0, 1), NEWS);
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

  private request(check: Check, inPlace: boolean, changed: () => void): ResizeRequest {
    const startRanks = (plan: Plan, next: Layout): Cohort => this.startRanks(plan, next, check.mechanism);
    const owner = { job: this.step.job, layout: this.layout, inPlace, startRanks, changed };
    const request = new ResizeRequest(owner, check, this.settled);
    this.settleAfter(request.settled);
    return request;
  }

  private take(): void {
    const taken = this.checks.take();
    if (!taken) return;
    const { grant, check, snapshot } = taken;
    const world = { argv: this.argv, resizes: grant.next.resizes };
    this.layout = grant.next;
    const owner = {
      step: this.step,
      dataFile: snapshot?.dataFile ?? "",
      startRanks: () => this.startRanks(grant, grant.next, check.mechanism),
      setMembers: (members: Member[]): void => {
        this.members = members;
      },
      saved: async (): Promise<void> => {
        if (snapshot) await snapshot.finish(world);
        else if (check.data === NO_DATA) await this.imaging.follow(world).catch((error) => this.complain(error));
      },
    };
    this.handover = new Handover(owner, this.members, grant, check.mechanism);
    this.settleAfter(this.handover.committed);
    void this.checks.restDuring(this.settled);
  }

  private startRanks({ hosts, release }: Plan, next: Layout, mechanism: Mechanism): Cohort {
    const kept = this.step.job.facts.shares.filter(({ node }) => !release.includes(node));
    const spec = {
      hosts: hosts.slice(mechanism === "merge" ? this.members.length : 0),
      apps: [{ argv: this.argv }],
      env: { ...allocationVariables(kept), ...arrivalVariables(next, mechanism) },
    };
    return this.enlist(this.step.startWorld(spec, { tentative: true, holdOutput: true }));
  }

  private settleAfter(work: Promise<unknown>): void {
    this.settled = work.catch((error) => this.complain(error));
  }

  private complain(error: unknown): void {
    if (!this.step.isStopping) this.step.notice(`${NOTICE_PREFIX}the resize was not recorded: ${messageOf(error)}`);
  }

  private end(): void {
    if (this.ended) return;
    this.ended = true;
    this.checks.end();
    this.checkpoints.programs.delete(this.step);
    this.handover?.heard.resumed.resolve();
    const { job } = this.step;
    void this.settled.then(() => job.services.controller.notify("withdrawResize", job.run));
  }
}
