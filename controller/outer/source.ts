// Where an instance's nodes come from.

export interface NodeSource {
  nodeNames: string[];
  /** Whether all of them are this machine. */
  singleHost: boolean;
  /** When the nodes must be given back. */
  endTime: number | null;
  /** The commands that start the agents, each under a name that stays the same when the controller restarts. */
  launchers(agent: string[]): Record<string, { argv: string[]; env: NodeJS.ProcessEnv }>;
}
