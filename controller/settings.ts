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
}

export interface RunningController {
  url: string;
  link: LinkAddress;
  /** Resolves when every node is up. */
  ready: Promise<void>;
  /** Resolves when a client calls `shutdown`. */
  stopRequested: Promise<void>;
  /** Ends the jobs, tells the agents to exit, and closes the database. Clients' links stay open until the process exits. */
  stop(): Promise<void>;
}
