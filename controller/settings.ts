// The seam between how an instance comes by its nodes (main.ts, outer/) and the service that schedules on them.
import type { LinkAddress } from "../protocol/link/address.ts";

export interface ControllerSettings {
  /** The instance's directory, and a private one on this host for sockets. */
  dir: string;
  scratch: string;
  token: string;
  /** The nodes whose agents are about to register, in order. */
  nodeNames: string[];
  /** The address at which REST and links serve other hosts, or "all". Without it, they serve this host alone. */
  network: string | undefined;
  /** When the outer allocation ends. */
  endTime: number | null;
  /** Further nodes may register, up to `maxNodes` in all. A private instance serves one program in an ordinary Slurm job. */
  elastic?: { maxNodes: number; private: boolean };
  /** Tried first, so that a restarted controller keeps its URL. */
  restPort?: number;
}

/** What an elastic instance tells the source of its nodes. */
export interface Pool {
  /** Further nodes that would let waiting jobs start, or a requested or ordered size be met. */
  wanted(): number;
  /** A free node that some job is about to take is not idle. */
  nodes(): { name: string; outerJob: string | undefined; idle: boolean; up: boolean }[];
  /** Tells the agent of a node without jobs to exit, and forgets the node. */
  remove(name: string): void;
  /** Fails the requests to grow that wait for new nodes. */
  refuse(why: string): void;
  /** Called after every commit. */
  onChange(listener: () => void): void;
}

export interface RunningController {
  url: string;
  link: LinkAddress;
  pool: Pool;
  /** Resolves when every node is up. */
  ready: Promise<void>;
  /** Resolves when a client calls `shutdown`. */
  stopRequested: Promise<void>;
  /** Ends the jobs, tells the agents to exit, and closes the database. Clients' links stay open until the process exits. */
  stop(): Promise<void>;
}
