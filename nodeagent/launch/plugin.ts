// The seam between a step, which decides what runs where and what a failure means, and the way that tasks are started.
// A plugin runs in the job's lead agent.
import type { Proc } from "../../native/pmix/server.ts";
import type { Environment } from "../../protocol/environment.ts";
import type { ExitStatus, Usage } from "../../protocol/job.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import type { TaskStage, TasksLaunch } from "../peer-api.ts";

/** Everything about one world. `parts` has what differs from node to node. */
export interface WorldLaunch extends Omit<TasksLaunch, "tasks" | "cpus"> {
  parts: Map<string, Pick<TasksLaunch, "tasks" | "cpus" | "env">>;
}

export interface SpawnedApp {
  argv: string[];
  env: Environment;
  cwd: string | undefined;
  count: number;
  /** Each a name, or name:slots. */
  hosts: string[] | undefined;
  oversubscribe: boolean;
}

/** What a plugin tells the step. Every task ends in `exited` and then `finished`, even one that never started. */
export interface WorldEvents {
  /** Send no more of that task's output until this resolves. */
  output(stream: "stdout" | "stderr", bytes: Uint8Array): Promise<void>;
  exited(rank: number, exit: ExitStatus, stage: TaskStage): void;
  /** The task and its descendants are gone, and their output is delivered. */
  finished(rank: number, usage: Usage): void;
  /** Some task has joined PMIx, so the tasks now depend on each other. */
  usesMpi(): void;
  aborted(rank: number, status: number, message: string): void;
  /** A node could not be reached, or was lost. */
  nodeFailed(node: string, why: string): void;
  /** Starts a further world in this step, and gives its namespace. */
  spawn(parent: Proc, apps: SpawnedApp[]): Promise<string>;
}

export interface LaunchedWorld {
  /** Resolves when all tasks run, or with the reason why one of them could not. */
  started: Promise<string | undefined>;
  /** Resolves when every task has finished, and the plugin holds nothing more for the world. */
  wait(): Promise<void>;
  terminate(): void;
  forwardSignal(signal: number): void;
  /** No bytes mark the end of the input. */
  writeInput(bytes: Uint8Array): Promise<void>;
  resizeTerminal(rows: number, columns: number): void;
}

export interface PluginStep {
  /** Called for the step's first world, and again for each spawn or resize. */
  launch(world: WorldLaunch, events: WorldEvents): LaunchedWorld;
}

export interface LaunchPlugin {
  /** `addressOf` follows the job's allocation as it changes. */
  createStep(addressOf: (node: string) => LinkAddress): PluginStep;
}
