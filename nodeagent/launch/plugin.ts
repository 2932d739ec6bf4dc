// The seam between a step, which decides what runs where and what a failure means, and the way that tasks are started.
// A plugin runs in the job's lead agent. These types are public: docs/launch-plugins.md.
import type { JobRun } from "../../protocol/agent-api.ts";
import type { ExitStatus, NodeShare, Usage } from "../../protocol/job.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import type { SpawnRequest } from "../../protocol/spawn.ts";
import type { StepApp, StepRequest, TaskStatus } from "../../protocol/step-api.ts";
import type { NodePart, SharedLaunch, Stream, TaskStage } from "../peer-api.ts";

export type { ExitStatus, NodePart, StepApp, StepRequest, TaskStatus, Usage };

/** Everything about one world. */
export interface WorldLaunch extends SharedLaunch {
  parts: Map<string, NodePart>;
  /** Set when a process asked for this world. */
  spawn?: SpawnRequest | undefined;
}

/** What a plugin tells the step. Every task ends in `exited` and then `finished`, even one that never started. */
export interface WorldEvents {
  /** Send no more of that task's output until this resolves. */
  output(stream: Stream, bytes: Uint8Array): Promise<void>;
  exited(rank: number, exit: ExitStatus, stage: TaskStage): void;
  /** The task and its descendants are gone, and their output is delivered. */
  finished(rank: number, usage: Usage): void;
  /** Some task has joined PMI, so the tasks now depend on each other. */
  usesMpi(): void;
  /** Ends the step with that status. */
  aborted(status: number, why: string): void;
  /** These tasks are being ended on purpose, which is no fault. With a status, they count as having exited with it. */
  dismissed(ranks: readonly number[], status?: number): void;
  /** A line for the user. */
  notice(text: string): void;
  outOfMemory(why: string): void;
  /** A node could not be reached, or was lost. */
  nodeFailed(node: string, why: string): void;
  /** Starts a further world in this step, and gives its namespace. */
  spawn(request: SpawnRequest): Promise<string>;
}

export interface LaunchedWorld {
  /** Resolves when all tasks run, or with the reason why one of them could not. */
  started: Promise<string | undefined>;
  /** Resolves when every task has finished, and the plugin holds nothing more for the world. */
  wait(): Promise<void>;
  terminate(): void;
  forwardSignal(signal: number): void;
  /** What srun shows on Ctrl-C. Without it, the answer follows from the events. */
  status?(): TaskStatus[];
  /** No bytes mark the end of the input. */
  writeInput(bytes: Uint8Array): Promise<void>;
  resizeTerminal(rows: number, columns: number): void;
}

export interface PluginStep {
  /** Called for the step's first world, and again for each spawn or resize. */
  launch(world: WorldLaunch, events: WorldEvents): LaunchedWorld;
  /** Called when the last world has ended. The step ends when this has. */
  finish?(): void | Promise<void>;
}

/** A change of a job's nodes. Those that are named count towards `count`. */
export interface NodeChange {
  count: number;
  names: string[];
}

/** The job that a step belongs to. It follows the allocation as that changes. */
export interface PluginJob {
  readonly run: JobRun;
  readonly ended: Promise<unknown>;
  shares(): readonly NodeShare[];
  addressOf(node: string): LinkAddress;
  /** Each gives the nodes that came or went, or rejects and leaves the job as it was. */
  grow(change: NodeChange, waitSeconds: number): Promise<string[]>;
  shrink(change: NodeChange): Promise<string[]>;
  /** The listener hears of the nodes that the job has lost. */
  onShrink(listener: (nodes: string[]) => void): void;
}

export interface StepContext {
  job: PluginJob;
  request: StepRequest;
}

export interface PluginContext {
  /** This agent's node. */
  node: string;
  /** All nodes are this one machine. */
  singleHost: boolean;
  /** The built-in pmix plugin. It starts any program on the job's nodes, so another plugin can build on it. */
  agents: LaunchPlugin;
}

/** A module's default export. An error from any operation fails that step alone. */
export interface LaunchPlugin {
  /** Once in each agent, before the first step that uses the plugin. */
  init?(context: PluginContext): void | Promise<void>;
  /** When the agent stops. */
  fini?(): void | Promise<void>;
  /** Checks or changes what srun asked for, before the step gets its CPUs. */
  setUpOptions?(request: StepRequest): StepRequest | Promise<StepRequest>;
  /** For a step with a --multi-prog file. Throw to refuse it. */
  verifyMultiProg?(apps: readonly StepApp[]): void | Promise<void>;
  createStep(context: StepContext): PluginStep | Promise<PluginStep>;
}
