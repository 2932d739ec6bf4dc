// A running step: its worlds, its client, and how it ends.

import { constants } from "node:os";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { type EndState, type ExitStatus, shellStatus, type Usage } from "../../protocol/job.ts";
import type { Caller } from "../../protocol/link/link.ts";
import type { StepClientApi, StepRequest } from "../../protocol/step-api.ts";
import { deferred } from "../deferred.ts";
import type { LedJob } from "../job/led-job.ts";
import type { PluginStep } from "../launch/plugin.ts";
import { cancelNotice, NOTICE_PREFIX } from "../notices.ts";
import { namespaceOf } from "../ranks.ts";
import { addUsage, NO_USAGE } from "../tasks/usage.ts";
import { afterSeconds } from "../timer.ts";
import { spawnWorld } from "./spawn.ts";
import { World, type WorldOptions, type WorldOwner } from "./world.ts";
import { describeWorld, type WorldSpec } from "./world-launch.ts";

const { SIGCONT, SIGKILL, SIGTERM } = constants.signals;
/** The peers of a rank that died get this long to act on the event. */
const LAST_WORDS_SECONDS = 1;

export interface StepOutcome {
  exit: ExitStatus;
  state: EndState;
  usage: Usage;
}

export class Step {
  readonly job: LedJob;
  readonly id: number;
  readonly request: StepRequest;
  /** Those that still have a process, oldest first. */
  readonly worlds = new Set<World>();
  private readonly plugin: PluginStep;
  private readonly client: Caller<StepClientApi>;
  private readonly outcome = deferred<StepOutcome>();
  private readonly timers = new Set<NodeJS.Timeout>();
  private holds = 0;
  private worldCount = 0;
  private usage = NO_USAGE;
  private worstExit: ExitStatus | undefined;
  private fatalExit: ExitStatus | undefined;
  private endedAs: EndState | undefined;
  private stopping = false;

  constructor(job: LedJob, id: number, request: StepRequest, plugin: PluginStep, client: Caller<StepClientApi>) {
    this.job = job;
    this.id = id;
    this.request = request;
    this.plugin = plugin;
    this.client = client;
    if (request.timeLimitSeconds)
      this.after(request.timeLimitSeconds, () => this.cancel("TIMEOUT", " DUE TO TIME LIMIT"));
  }

  get ended(): Promise<StepOutcome> {
    return this.outcome.promise;
  }

  /** Once it is being ended, it starts no further world. */
  get isStopping(): boolean {
    return this.stopping;
  }

  /** A step ends with its last world, unless it is held. The result lets go. */
  hold(): () => void {
    this.holds++;
    return () => {
      if (--this.holds === 0) void this.finish();
    };
  }

  startWorld(spec: WorldSpec, options: WorldOptions = {}): World {
    if (this.stopping) throw new Failure("JOB_ENDED", "the step is ending");
    const { job, request } = this;
    const facts = {
      job: job.facts,
      stepId: this.id,
      request,
      neighbours: job.liveTasks(),
      tasksStarted: job.tasksStarted,
    };
    const launch = describeWorld(facts, namespaceOf(job.run, this.id, this.worldCount++), spec);
    job.tasksStarted += spec.hosts.length;
    const world = new World(this.plugin, launch, this.asOwner(), options);
    const letGo = this.hold();
    this.worlds.add(world);
    void world.gone.then(() => {
      this.worlds.delete(world);
      letGo();
    });
    return world;
  }

  notice(text: string): void {
    this.client.notify("stepNotice", { text });
  }

  signal(signal: number): void {
    for (const world of this.worlds) world.launched.forwardSignal(signal);
  }

  /** Kills every task, and ends with this status unless an earlier fault gave one. */
  fail(exit: ExitStatus, notice?: string, delaySeconds = 0): void {
    if (!this.stopping) {
      this.fatalExit = exit;
      if (notice) this.notice(NOTICE_PREFIX + notice);
    }
    this.stopping = true;
    if (delaySeconds > 0) this.after(delaySeconds, () => this.kill());
    else this.kill();
  }

  outOfMemory(why: string): void {
    if (this.endedAs !== "OUT_OF_MEMORY") this.notice(NOTICE_PREFIX + why);
    this.endedAs = "OUT_OF_MEMORY";
    this.fail({ code: 0, signal: SIGKILL });
  }

  /** Says so, sends TERM, and kills what has not ended in time. */
  cancel(state: EndState, dueTo = ""): void {
    if (this.stopping) return;
    this.endedAs = state;
    this.notice(cancelNotice(`STEP ${this.job.facts.id}.${this.id}`, this.liveHosts()[0] ?? this.job.leadNode, dueTo));
    this.terminate();
  }

  kill(): void {
    this.stopping = true;
    for (const world of this.worlds) world.launched.terminate();
  }

  /** The node of every task that has not exited. */
  liveHosts(): string[] {
    return [...this.worlds].flatMap((world) => world.liveTasks().map(({ node }) => node));
  }

  /** Resolves when no task is left on any but those nodes. */
  async keepTo(nodes: ReadonlySet<string>): Promise<void> {
    const evictions = [...this.worlds].map((world) => {
      const lost = world.liveTasks().find(({ node }) => !nodes.has(node))?.node;
      if (lost && world.isTentative) world.abandon(`${lost} was taken from the job`);
      else if (lost) this.cancel("CANCELLED", " DUE TO JOB RESIZE");
      return world.ranksGone(world.hosts.flatMap((node, rank) => (nodes.has(node) ? [] : rank)));
    });
    await Promise.all(evictions);
  }

  private terminate(): void {
    this.stopping = true;
    this.signal(SIGCONT);
    this.signal(SIGTERM);
    this.after(this.job.killWaitSeconds, () => this.kill());
  }

  private after(seconds: number, action: () => void): void {
    this.timers.add(afterSeconds(seconds, action));
  }

  private asOwner(): WorldOwner {
    return {
      // Output that nobody reads any longer is dropped: the tasks may be using their last seconds to save their work.
      output: (stream, bytes) => this.client.call("stepOutput", { stream, bytes }).catch(() => {}),
      spawn: (request) => spawnWorld(this, request),
      notice: (text) => this.notice(NOTICE_PREFIX + text),
      outOfMemory: (why) => this.job.outOfMemory(why),
      fault: ({ exit, notice, announced }) => this.fail(exit, notice, announced ? LAST_WORDS_SECONDS : 0),
      taskExited: (exit) => this.taskExited(exit),
      taskFailed: (status) => this.client.notify("taskFailed", status),
      used: (usage) => {
        this.usage = addUsage(this.usage, usage);
      },
    };
  }

  private taskExited(exit: ExitStatus): void {
    const { waitSeconds, killOnBadExit } = this.request;
    if (!this.worstExit && waitSeconds) this.after(waitSeconds, () => this.kill());
    if (!this.worstExit || shellStatus(exit) > shellStatus(this.worstExit)) this.worstExit = exit;
    if (killOnBadExit && shellStatus(exit) !== 0 && !this.stopping) this.terminate();
  }

  private async finish(): Promise<void> {
    this.stopping = true;
    try {
      await this.plugin.finish?.();
    } catch (error) {
      this.fatalExit ??= { code: 1, signal: 0 };
      this.notice(NOTICE_PREFIX + messageOf(error));
    }
    for (const timer of this.timers) clearTimeout(timer);
    const exit = this.fatalExit ?? this.worstExit ?? { code: 0, signal: 0 };
    const byItself = exit.signal && !this.fatalExit ? "CANCELLED" : shellStatus(exit) === 0 ? "COMPLETED" : "FAILED";
    this.outcome.resolve({ exit, state: this.endedAs ?? byItself, usage: this.usage });
  }
}
