// One world of a step, and what the end of each of its tasks means.
import { type ExitStatus, shellStatus, type Usage } from "../../protocol/job.ts";
import type { TaskStatus } from "../../protocol/step-api.ts";
import { type Deferred, deferred } from "../deferred.ts";
import type { LaunchedWorld, PluginStep, WorldEvents, WorldLaunch } from "../launch/plugin.ts";
import type { TaskStage } from "../peer-api.ts";
import { HeldOutput } from "./held-output.ts";
import type { LiveTask } from "./world-launch.ts";

export interface WorldOptions {
  /** Until `adopt`, a failure ends this world alone, and says nothing of the step. */
  tentative?: boolean;
  /** Until `releaseOutput`, what it prints is kept back. */
  holdOutput?: boolean;
}

/** Something after which the other tasks cannot go on. Without a notice, the task's own report says enough. */
export interface Fault {
  exit: ExitStatus;
  notice?: string;
  /** The others have been sent PMIx's event, and may act on it before they are killed. */
  announced?: boolean;
}

export interface WorldOwner extends Pick<WorldEvents, "output" | "spawn" | "notice" | "outOfMemory"> {
  fault(fault: Fault): void;
  taskExited(exit: ExitStatus): void;
  taskFailed(status: TaskStatus & { exit: ExitStatus }): void;
  used(usage: Usage): void;
}

const FAILURE: ExitStatus = { code: 1, signal: 0 };

export class World {
  readonly namespace: string;
  readonly hosts: readonly string[];
  readonly launched: LaunchedWorld;
  private readonly launch: WorldLaunch;
  private readonly owner: WorldOwner;
  /** Tasks that were ended on purpose, and the status that they then count as having. */
  private readonly dismissals = new Map<number, number | undefined>();
  private readonly output: HeldOutput;
  private readonly exits: (ExitStatus | undefined)[] = [];
  private readonly finishes: Deferred<void>[];
  private readonly firstFault = deferred<string>();
  private tentative: boolean;
  private usesMpi = false;
  private fault: Fault | undefined;

  constructor(plugin: PluginStep, launch: WorldLaunch, owner: WorldOwner, options: WorldOptions) {
    this.namespace = launch.world.namespace;
    this.hosts = launch.world.hosts;
    this.launch = launch;
    this.owner = owner;
    this.tentative = options.tentative ?? false;
    this.output = new HeldOutput(owner.output, options.holdOutput ?? false);
    this.finishes = this.hosts.map(() => deferred());
    this.launched = plugin.launch(launch, this.events());
  }

  /** Says why, if the world fails. Otherwise it never resolves. */
  get failed(): Promise<string> {
    return this.firstFault.promise;
  }

  /** Every task and its descendants have ended. */
  get gone(): Promise<void> {
    return this.launched.wait();
  }

  async ranksGone(ranks: readonly number[]): Promise<void> {
    await Promise.all(ranks.map((rank) => this.finishes[rank]?.promise));
  }

  /** From now on its failure is the step's. So is one that it already had. */
  adopt(): void {
    this.tentative = false;
    if (this.fault) this.owner.fault(this.fault);
  }

  releaseOutput(): Promise<void> {
    return this.output.release();
  }

  get isTentative(): boolean {
    return this.tentative;
  }

  /** Ends a world that is not adopted yet. */
  abandon(why: string): void {
    this.fail({ exit: FAILURE }, why);
  }

  tasks(): TaskStatus[] {
    return this.launched.status?.() ?? this.hosts.map((node, task) => ({ task, node, exit: this.exits[task] ?? null }));
  }

  liveTasks(): LiveTask[] {
    const { parts, world } = this.launch;
    return [...parts].flatMap(([node, { tasks }]) =>
      tasks.flatMap(({ rank, cpus }) => (this.exits[rank] ? [] : { node, cpus, nodeRank: world.nodeRanks[rank] ?? 0 })),
    );
  }

  private events(): WorldEvents {
    return {
      output: (stream, bytes) => this.output.write(stream, bytes),
      spawn: this.owner.spawn,
      notice: this.owner.notice,
      outOfMemory: this.owner.outOfMemory,
      exited: (rank, exit, stage) => this.taskExited(rank, exit, stage),
      finished: (task, usage) => {
        const exit = this.exits[task];
        if (exit && shellStatus(exit) !== 0 && !this.tentative && !this.dismissals.has(task))
          this.owner.taskFailed({ task, node: this.hosts[task] ?? "", exit });
        this.owner.used(usage);
        this.finishes[task]?.resolve();
      },
      usesMpi: () => {
        if (this.usesMpi || this.launch.spawn?.recoverable) return;
        this.usesMpi = true;
        // The others would wait in MPI_Init for ever.
        const early = this.exits.findIndex(
          (exit, rank) => exit && shellStatus(exit) !== 0 && !this.dismissals.has(rank),
        );
        const exit = this.exits[early];
        if (exit) this.fail({ exit }, this.describeExit(early, exit));
      },
      aborted: (status, why) => this.fail({ exit: { code: status & 0xff, signal: 0 }, notice: why }, why),
      dismissed: (ranks, status) => {
        for (const rank of ranks) if (!this.exits[rank]) this.dismissals.set(rank, status);
      },
      nodeFailed: (node, why) => {
        const notice = `cannot run tasks on ${node}: ${why}`;
        this.fail({ exit: FAILURE, notice }, notice);
      },
    };
  }

  private taskExited(rank: number, exit: ExitStatus, stage: TaskStage): void {
    this.exits[rank] = exit;
    if (this.dismissals.has(rank)) {
      const code = this.dismissals.get(rank);
      if (code !== undefined) this.owner.taskExited({ code: code & 0xff, signal: 0 });
      return;
    }
    const failed = shellStatus(exit) !== 0;
    const { spawn } = this.launch;
    // A spawned world is tentative only until it has started, and a quick exit is no failure to start.
    const onTrial = this.tentative && !spawn;
    if (stage === "unstarted" || (failed && onTrial)) {
      this.fail({ exit }, this.describeExit(rank, exit));
    } else if (failed && this.usesMpi && stage !== "finalized") {
      this.fail({ exit, announced: true }, this.describeExit(rank, exit));
    } else if (stage === "connected" && !spawn?.recoverable) {
      const notice = `${this.nameOf(rank)} exited without calling MPI_Finalize`;
      this.fail({ exit: failed ? exit : FAILURE, notice, announced: true }, notice);
    }
    if (!onTrial && stage !== "unstarted" && !spawn?.recoverable) this.owner.taskExited(exit);
  }

  private nameOf(rank: number): string {
    return `rank ${rank} on ${this.hosts[rank]}`;
  }

  private describeExit(rank: number, { code, signal }: ExitStatus): string {
    return `${this.nameOf(rank)} ${signal ? `was killed by signal ${signal}` : `exited with status ${code}`}`;
  }

  private fail(fault: Fault, why: string): void {
    if (this.fault) return;
    this.fault = fault;
    void this.launched.started.then((unstarted) => this.firstFault.resolve(unstarted ?? why));
    if (this.tentative) this.launched.terminate();
    else this.owner.fault(fault);
  }
}
