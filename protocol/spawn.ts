// A further world that a PMIx client or tool asks for.

export interface VariableEdit {
  how: "set" | "add" | "unset" | "prepend" | "append";
  name: string;
  text: string;
  separator: string;
}

export interface Placement {
  /** Zero takes all the slots that the other fields allow. */
  count: number;
  /** Each a name, or name:slots. */
  hosts?: string[] | undefined;
  /** Fills one node after the other, or deals the processes to the nodes in turn. */
  mapBy?: "slot" | "node" | undefined;
  /** The same for their ranks. By default they are ranked as they were mapped. */
  rankBy?: "slot" | "node" | undefined;
  perNode?: number | undefined;
  cpusEach?: number | undefined;
  /** The only positions among the job's CPUs on each node that they may take. */
  cpuList?: number[] | undefined;
  avoidLead?: boolean | undefined;
  /** By default, whether the step was started with --overcommit. */
  oversubscribe?: boolean | undefined;
}

export interface SpawnedApp extends Placement {
  program: string;
  argv: string[];
  /** Appends each process's rank to its first argument. */
  indexArgv: boolean;
  env: VariableEdit[];
  /** Without it, the step's. */
  cwd: string | undefined;
  inSessionDir: boolean;
  bound: boolean;
  processSet: string | undefined;
}

export interface OutputStyle {
  tag: boolean;
  timestamp: boolean;
  xml: boolean;
  /** Standard error goes out as standard output. */
  merge: boolean;
}

export interface OutputCacheRule {
  bytes: number;
  drop: "oldest" | "newest";
}

export interface SpawnRequest {
  parent: { namespace: string; rank: number };
  apps: SpawnedApp[];
  /** Nodes that the job first asks the controller for, unless it has them. */
  addHosts: string[];
  preload: { name: string; mode: number; base64: string }[];
  /** Whether it takes input, which then comes from PMIx_IOF_push: for every rank, or for one. */
  input: { task?: number } | undefined;
  /** A file name pattern for each stream that goes to files. */
  files: { stdout: string; stderr: string } | undefined;
  /** The streams that go to the parent, and not to the step's output. */
  forwarded: ("stdout" | "stderr")[];
  style: OutputStyle;
  cache: OutputCacheRule;
  /** A process's failure leaves the others running. */
  recoverable: boolean;
  restarts: number;
  showMap: boolean;
  /** Limits on starting and on running. Zero is none. */
  startSeconds: number;
  runSeconds: number;
  /** What was asked for, but not required, and cannot be done. */
  ignored: string[];
}
