// One world of a step, and what the end of each of its tasks means.
import { type ExitStatus, shellStatus, type Usage } from "../../protocol/job.ts";
import type { TaskStatus } from "../../protocol/step-api.ts";
import { type Deferred, deferred } from "../deferred.ts";
import type { LaunchedWorld, PluginStep, WorldEvents, WorldLaunch } from "../launch/plugin.ts";
import { HeldOutput } from "./held-output.ts";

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
}

export interface WorldOwner extends Pick<WorldEvents, "output" | "spawn"> {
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
  private readonly owner: WorldOwner;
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

  tasks(): TaskStatus[] {
    return this.hosts.map((node, task) => ({ task, node, exit: this.exits[task] ?? null }));
  }

  liveHosts(): string[] {
    return this.hosts.filter((_, rank) => !this.exits[rank]);
  }

  private events(): WorldEvents {
    return {
      output: (stream, bytes) => this.output.write(stream, bytes),
      spawn: this.owner.spawn,
      exited: (rank, exit, stage) => {
        this.exits[rank] = exit;
        const failed = shellStatus(exit) !== 0;
        if (stage === "unstarted" || (failed && (this.tentative || (this.usesMpi && stage !== "finalized")))) {
          this.fail({ exit }, this.describeExit(rank, exit));
        } else if (stage === "connected") {
          this.failLoudly(failed ? exit : FAILURE, `${this.nameOf(rank)} exited without calling MPI_Finalize`);
        }
        if (!this.tentative) this.owner.taskExited(exit);
      },
      finished: (task, usage) => {
        const exit = this.exits[task];
        if (exit && shellStatus(exit) !== 0 && !this.tentative)
          this.owner.taskFailed({ task, node: this.hosts[task] ?? "", exit });
        this.owner.used(usage);
        this.finishes[task]?.resolve();
      },
      usesMpi: () => {
        this.usesMpi = true;
        // The others would wait in MPI_Init for ever.
        const early = this.exits.findIndex((exit) => exit && shellStatus(exit) !== 0);
        const exit = this.exits[early];
        if (exit) this.fail({ exit }, this.describeExit(early, exit));
      },
      aborted: (rank, status) =>
        this.failLoudly(
          { code: status & 0xff, signal: 0 },
          `${this.nameOf(rank)} called MPI_Abort with status ${status}`,
        ),
      nodeFailed: (node, why) => this.failLoudly(FAILURE, `cannot run tasks on ${node}: ${why}`),
    };
  }

  private nameOf(rank: number): string {
    return `rank ${rank} on ${this.hosts[rank]}`;
  }

  private describeExit(rank: number, { code, signal }: ExitStatus): string {
    return `${this.nameOf(rank)} ${signal ? `was killed by signal ${signal}` : `exited with status ${code}`}`;
  }

  private failLoudly(exit: ExitStatus, notice: string): void {
    this.fail({ exit, notice }, notice);
  }

  private fail(fault: Fault, why: string): void {
    if (this.fault) return;
    this.fault = fault;
    void this.launched.started.then((unstarted) => {
      this.firstFault.resolve(unstarted ?? why);
      this.launched.terminate();
    });
    if (!this.tentative) this.owner.fault(fault);
  }
}
