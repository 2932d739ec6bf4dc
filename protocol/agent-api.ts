// What the controller and a node agent ask of each other. The agent opens the link.
import type { CheckpointAgentApi, CheckpointControllerApi, CheckpointLaunch } from "./checkpoint.ts";
import type { SignalTarget } from "./client-api.ts";
import type { ArrayView, ExitStatus, JobId, NodeShare, StepRecord, Usage } from "./job.ts";
import type { JobRequest } from "./job-request.ts";
import type { LinkAddress } from "./link/address.ts";
import type { NodeResources } from "./node.ts";
import type { ResizeAnswer, ResizeWish } from "./resize.ts";

/** One attempt at a job. A requeued job keeps its id and counts up `restarts`. */
export interface JobRun {
  jobId: JobId;
  restarts: number;
}

/** The nodes that a job may use, its lead first, and how to reach their agents. */
export interface Allocation {
  shares: NodeShare[];
  addresses: Record<string, LinkAddress>;
}

export interface JobLaunch extends JobRun {
  name: string;
  partition: string;
  request: JobRequest;
  array: ArrayView | null;
  defaultMemoryPerCpuMb: number | null;
  allocation: Allocation;
  /** A duration, because clocks differ between nodes. The controller enforces it. */
  secondsLeft: number | null;
  checkpoint: CheckpointLaunch;
}

export type EndCause = "cancelled" | "timeout" | "requeued" | "nodeFailed" | "released";

export interface AgentSettings {
  /** From TERM to KILL. */
  killWaitSeconds: number;
  launchType: string;
}

/** Served by an agent. Those about a job go to its lead, but for `clearNode`. All are safe to repeat. */
export interface AgentApi extends CheckpointAgentApi {
  /** Runs the script, if there is one, and from now on accepts the job's steps. */
  startJob(params: JobLaunch): void;
  /** Answers at once; `jobEnded` follows. */
  endJob(params: JobRun & { cause: EndCause }): void;
  signalJob(params: JobRun & { signal: number; target: SignalTarget }): void;
  suspendJob(params: JobRun & { suspended: boolean }): void;
  /** Sent when nodes are reserved, added or taken away. Answers when nothing of the job runs outside them. */
  setAllocation(params: JobRun & { allocation: Allocation }): void;
  /** The job's standing wish, or an order, would now get a resize. Nothing is reserved until it proposes. */
  resizeHint(params: JobRun): void;
  /** For a job whose lead is lost: answers when nothing of it runs on this node. */
  clearNode(params: JobRun): void;
  /** Answers at once. An agent that does not is given up within SlurmdTimeout. */
  ping(params: Record<string, never>): void;
  /** The agent at this address was given up, though links to it may look open: close them, so that nothing waits for it. */
  dropPeer(params: { address: LinkAddress }): void;
  /** Ends every task, answers, and exits. */
  shutdown(params: Record<string, never>): void;
}

/** Served by the controller. */
export interface ControllerApi extends CheckpointControllerApi {
  /** `leading` lists the jobs whose `jobEnded` is not yet acknowledged, so that a restarted controller can catch up. */
  register(params: {
    name: string;
    host: string;
    pid: number;
    address: LinkAddress;
    resources: NodeResources;
    leading: JobRun[];
    /** The outer job that brought this node to an elastic instance. */
    outerJob?: string;
  }): AgentSettings;
  /** None of the job's processes is left on any node. Repeated until it is acknowledged. */
  jobEnded(params: JobRun & { exit: ExitStatus; usage: Usage; message?: string; outOfMemory?: boolean }): void;
  /** A numbered step started or ended. The batch step follows from the job itself. */
  recordStep(params: StepRecord): void;

  /** From its first proposal on, a job is malleable and owns its nodes whole. One transaction is open at a time. */
  proposeResize(params: JobRun & { wish: ResizeWish }): ResizeAnswer;
  /**
   * The reserved nodes become the job's, and `release`, which never holds the lead, becomes free.
   * By default that is the last nodes, down to the size that was offered. Like a proposal, it is safe to repeat.
   */
  commitResize(params: JobRun & { release?: string[] }): void;
  abortResize(params: JobRun & { why: string }): void;
  /** The job's malleable program has ended: drops its wish, and aborts an open transaction. */
  withdrawResize(params: JobRun): void;
}
