// A job that this agent leads, from its start until nothing of it runs on any node.
import { constants } from "node:os";
import type { Allocation, EndCause, JobLaunch, JobRun } from "../../protocol/agent-api.ts";
import type { SignalTarget } from "../../protocol/client-api.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { ExitStatus, NodeShare, Usage } from "../../protocol/job.ts";
import type { JobFacts } from "../../protocol/job-variables.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import type { Caller } from "../../protocol/link/link.ts";
import type { StepClientApi, StepRequest } from "../../protocol/step-api.ts";
import type { ControllerLink } from "../controller-link.ts";
import { deferred } from "../deferred.ts";
import type { DmrService } from "../dmr/service.ts";
import type { NodeChange, PluginJob, PluginStep } from "../launch/plugin.ts";
import type { LaunchPlugins } from "../launch/plugins.ts";
import type { Node } from "../node.ts";
import { cancelNotice, NOTICE_PREFIX } from "../notices.ts";
import type { StepClaim } from "../step/ledger.ts";
import { StepQueue } from "../step/queue.ts";
import { Step } from "../step/step.ts";
import type { World } from "../step/world.ts";
import type { LiveTask } from "../step/world-launch.ts";
import { describeErrno } from "../tasks/program.ts";
import { addUsage, NO_USAGE } from "../tasks/usage.ts";
import { type Batch, startBatch } from "./batch.ts";
import { NodeChanges } from "./node-changes.ts";

const { SIGCONT, SIGKILL, SIGSTOP, SIGTERM } = constants.signals;

const DUE_TO: Record<EndCause, string> = {
  cancelled: "",
  released: "",
  timeout: " DUE TO TIME LIMIT",
  requeued: " DUE TO JOB REQUEUE",
  nodeFailed: " DUE TO NODE FAILURE",
};

export interface LeadServices {
  node: Node;
  controller: ControllerLink;
  plugins: LaunchPlugins;
  dmr: DmrService;
}

export interface JobOutcome {
  exit: ExitStatus;
  usage: Usage;
  message?: string;
  outOfMemory?: boolean;
}

export class LedJob implements PluginJob {
  readonly services: LeadServices;
  readonly run: JobRun;
  readonly steps = new Map<number, Step>();
  readonly queue = new StepQueue(() => this.facts.shares);
  readonly ended: Promise<JobOutcome>;
  readonly nodeChanges = new NodeChanges(this);
  facts: JobFacts;
  tasksStarted = 0;
  private readonly shrinkListeners: ((nodes: string[]) => void)[] = [];
  private memoryNotice: string | undefined;
  private addresses: Allocation["addresses"];
  private readonly batch: Promise<Batch | undefined>;
  private readonly endRequested = deferred();
  private ending = false;
  private killTimer: NodeJS.Timeout | undefined;
  private stepCount = 0;
  private usage = NO_USAGE;

  constructor(services: LeadServices, launch: JobLaunch) {
    const { jobId, restarts, allocation } = launch;
    this.services = services;
    this.run = { jobId, restarts };
    this.addresses = allocation.addresses;
    this.facts = {
      ...launch,
      id: jobId,
      user: services.node.user,
      uid: process.getuid?.() ?? 0,
      shares: allocation.shares,
    };
    const starting =
      launch.request.script === undefined
        ? undefined
        : startBatch(services.node, launch, this.facts, (why) => this.outOfMemory(why));
    this.batch = Promise.resolve(starting).catch(() => undefined);
    this.ended = this.live(starting);
  }

  get isEnding(): boolean {
    return this.ending;
  }

  get leadNode(): string {
    return this.services.node.name;
  }

  get killWaitSeconds(): number {
    return this.services.controller.settings.killWaitSeconds;
  }

  addressOf(node: string): LinkAddress {
    const address = this.addresses[node];
    if (!address) throw new Failure("NODE_UNKNOWN", `${node} is no longer one of the job's nodes`);
    return address;
  }

  shares(): readonly NodeShare[] {
    return this.facts.shares;
  }

  grow(change: NodeChange, waitSeconds: number): Promise<string[]> {
    return this.nodeChanges.grow(change, waitSeconds);
  }

  shrink(change: NodeChange): Promise<string[]> {
    return this.nodeChanges.shrink(change);
  }

  onShrink(listener: (nodes: string[]) => void): void {
    this.shrinkListeners.push(listener);
  }

  liveTasks(except: readonly World[] = []): LiveTask[] {
    const worlds = [...this.steps.values()].flatMap((step) => [...step.worlds]);
    return worlds.flatMap((world) => (except.includes(world) ? [] : world.liveTasks()));
  }

  addStep(request: StepRequest, claim: StepClaim, plugin: PluginStep, client: Caller<StepClientApi>): Step {
    if (this.ending) throw this.endedFailure();
    const step = new Step(this, this.stepCount++, request, plugin, client);
    this.steps.set(step.id, step);
    void step.ended.then(({ usage }) => {
      this.usage = addUsage(this.usage, usage);
      this.steps.delete(step.id);
      this.queue.release(claim);
    });
    return step;
  }

  /** Resolves when no task is left on the nodes that the job loses. */
  async setAllocation({ shares, addresses }: Allocation): Promise<void> {
    const kept = new Set(shares.map((share) => share.node));
    const lost = this.facts.shares.map((share) => share.node).filter((node) => !kept.has(node));
    this.facts = { ...this.facts, shares };
    this.addresses = addresses;
    this.queue.review();
    if (lost.length > 0) for (const listener of this.shrinkListeners) listener(lost);
    await Promise.all([...this.steps.values()].map((step) => step.keepTo(kept)));
  }

  outOfMemory(why: string): void {
    if (this.memoryNotice) return;
    this.memoryNotice = why;
    for (const step of this.steps.values()) step.outOfMemory(why);
    void this.batch.then((batch) => batch?.notice(NOTICE_PREFIX + why)).then(() => this.kill());
  }

  async signal(signal: number, target: SignalTarget): Promise<void> {
    const batch = await this.batch;
    if (typeof target === "object") {
      const step = this.steps.get(target.stepId);
      if (!step) throw new Failure("JOB_UNKNOWN", `job ${this.run.jobId} has no running step ${target.stepId}`);
      if (signal === SIGKILL) step.kill();
      else step.signal(signal);
    } else if (target === "batch") {
      batch?.signal(signal, "process");
    } else if (target === "all" && batch) {
      batch.signal(signal, "all"); // Each srun among them passes it on to its step.
    } else {
      for (const step of this.steps.values()) step.signal(signal);
    }
  }

  async suspend(suspended: boolean): Promise<void> {
    const signal = suspended ? SIGSTOP : SIGCONT;
    (await this.batch)?.signal(signal, "all");
    for (const step of this.steps.values()) step.signal(signal);
  }

  /** Sends TERM to everything, and kills what has not ended in time. */
  async end(cause: EndCause): Promise<void> {
    if (this.ending) return;
    this.stopAdmitting();
    this.endRequested.resolve();
    this.killTimer = setTimeout(() => this.kill(), this.killWaitSeconds * 1000);
    for (const step of this.steps.values()) step.cancel(cause === "timeout" ? "TIMEOUT" : "CANCELLED", DUE_TO[cause]);
    const batch = await this.batch;
    batch?.notice(cancelNotice(`JOB ${this.run.jobId}`, this.leadNode, DUE_TO[cause]));
    batch?.signal(SIGCONT, "all");
    batch?.signal(SIGTERM, "all");
  }

  async kill(): Promise<void> {
    this.stopAdmitting();
    this.endRequested.resolve();
    for (const step of this.steps.values()) step.kill();
    const batch = await this.batch;
    batch?.killAll();
    await batch?.gone;
  }

  private endedFailure(): Failure {
    return new Failure("JOB_ENDED", `job ${this.run.jobId} is ending, and takes no more steps`);
  }

  private stopAdmitting(): void {
    this.ending = true;
    this.queue.refuseAll(this.endedFailure());
  }

  private async live(starting: Promise<Batch> | undefined): Promise<JobOutcome> {
    const ending = await this.mainPart(starting);
    // When it is being cancelled, its steps keep the rest of their time, and their srun keeps delivering their output.
    if (!this.ending) void this.kill();
    await Promise.all([...this.steps.values()].map((step) => step.ended));
    await this.kill();
    clearTimeout(this.killTimer);
    const usage = addUsage(this.usage, (await (await this.batch)?.gone) ?? NO_USAGE);
    if (!this.memoryNotice) return { ...ending, usage };
    return { exit: { code: 0, signal: SIGKILL }, usage, message: this.memoryNotice, outOfMemory: true };
  }

  /** The script's life, or for a bare allocation the wait to be ended. */
  private async mainPart(starting: Promise<Batch> | undefined): Promise<Omit<JobOutcome, "usage">> {
    if (!starting) return this.endRequested.promise.then(() => ({ exit: { code: 0, signal: 0 } }));
    try {
      const batch = await starting;
      const [errno, exit] = await Promise.all([batch.started, batch.exited]);
      return errno
        ? { exit, message: `the script's interpreter cannot be run: ${describeErrno(errno)}; check its #! line` }
        : { exit };
    } catch (error) {
      return { exit: { code: 1, signal: 0 }, message: messageOf(error) };
    }
  }
}
