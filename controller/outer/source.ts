// Where an instance's nodes come from.

/** Commands that start agents, each under a name that stays the same when the controller restarts. */
export type Launchers = Record<string, { argv: string[]; env: NodeJS.ProcessEnv }>;

export interface NodeSource {
  nodeNames: string[];
  /** Whether all of them are this machine. */
  singleHost: boolean;
  /** When the jobs must have ended, a little before the nodes are taken back. */
  endTime: number | null;
  launchers(agent: string[]): Launchers;
}
