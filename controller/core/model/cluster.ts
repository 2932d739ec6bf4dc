// The whole state of the core. Verbs change it, `advance` moves its clock and `settle` starts what can start.
import type { SignalTarget } from "../../../protocol/client-api.ts";
import { Failure } from "../../../protocol/errors.ts";
import { matchHost } from "../../../protocol/hostlist.ts";
import type { JobEvent, JobId } from "../../../protocol/job.ts";
import type { Need } from "../scheduling/demand.ts";
import { Queue } from "../scheduling/queue.ts";
import { Alarms } from "./alarms.ts";
import type { Selection } from "./dependency.ts";
import { Groups } from "./groups.ts";
import type { Job } from "./job.ts";
import { type Node, newNode } from "./node.ts";
import type { PartitionRule, Rules } from "./rules.ts";

/** What agents are told. Each is filled in from the job's state when it is sent, and is safe to repeat. */
export type Command =
  | { kind: "start" | "end" | "suspend" | "allocate" | "hint" | "clear" }
  | { kind: "signal"; signal: number; target: SignalTarget };

/** The core's only way out. The controller's is backed by SQLite and the agents; a simulation's by memory. */
export interface Outside {
  saveJob(job: Job): void;
  saveNode(node: Node): void;
  record(event: JobEvent, job: Job): void;
  command(job: Job, command: Command): void;
  /** The core forgets a job when it ends. */
  endedJobs(selection: Selection): Job[];
}

export interface Partition extends Omit<PartitionRule, "nodes"> {
  nodes: Node[];
}

export interface Elasticity {
  maxNodes: number;
  /** It serves one program, and cannot see the queue that it competes in. */
  private: boolean;
}

export interface Cluster {
  readonly rules: Rules;
  readonly outside: Outside;
  /** When the instance itself ends. */
  readonly endTime: number;
  /** Set if nodes may come and go. */
  readonly elastic: Elasticity | undefined;
  now: number;
  lastJobId: JobId;

  readonly nodes: Map<string, Node>;
  readonly partitions: ReadonlyMap<string, Partition>;
  /** Over all nodes, so that a full cluster is seen at a glance. */
  freeCpus: number;

  /** Every job that has not ended. */
  readonly jobs: Map<JobId, Job>;
  /** Those that hold nodes. */
  readonly placed: Set<Job>;
  readonly malleable: Set<Job>;
  readonly queue: Queue;
  /** Those that wait for more nodes than the instance has now. */
  readonly outgrowing: Set<Job>;
  /** The first job of each partition that the last pass could not start. */
  heads: Job[];
  readonly alarms: Alarms<Job>;
  readonly byName: Groups<string, Job>;
  readonly pendingTasks: Groups<JobId, Job>;
  readonly placedTasks: Groups<JobId, Job>;
  /** By the job that they wait for. */
  readonly dependents: Groups<JobId, Job>;
  /** By name, the jobs that wait for their namesakes. */
  readonly singletons: Groups<string, Job>;
  readonly needs: Map<string, Need>;

  /** Work left for `settle`. */
  readonly toReview: Set<Job>;
  reviewAll: boolean;
  passDue: boolean;
  /** No job starts any more. */
  closed: boolean;
}

export interface ClusterSetup {
  rules: Rules;
  outside: Outside;
  nodeNames: string[];
  now: number;
  endTime: number | null;
  elastic?: Elasticity;
}

export function createCluster({ rules, outside, nodeNames, now, endTime, elastic }: ClusterSetup): Cluster {
  const nodes = nodeNames.map((name, position) => newNode(name, position, rules.nodes.get(name)?.features ?? []));
  const partitions = rules.partitions.map((rule): Partition => {
    const members = new Set(rule.nodes ?? nodeNames);
    return { ...rule, nodes: nodes.filter((node) => members.has(node.name)) };
  });
  return {
    rules,
    outside,
    endTime: endTime ?? Infinity,
    elastic,
    now,
    lastJobId: 0,
    nodes: new Map(nodes.map((node) => [node.name, node])),
    partitions: new Map(partitions.map((partition) => [partition.name, partition])),
    freeCpus: 0,
    jobs: new Map(),
    placed: new Set(),
    malleable: new Set(),
    queue: new Queue(),
    outgrowing: new Set(),
    heads: [],
    alarms: new Alarms(),
    byName: new Groups(),
    pendingTasks: new Groups(),
    placedTasks: new Groups(),
    dependents: new Groups(),
    singletons: new Groups(),
    needs: new Map(),
    toReview: new Set(),
    reviewAll: false,
    passDue: false,
    closed: false,
  };
}

export function nodeNamed(cluster: Cluster, name: string): Node {
  const node = cluster.nodes.get(name) ?? cluster.nodes.get(matchHost(name, [...cluster.nodes.keys()]) ?? name);
  if (!node) throw new Failure("NODE_UNKNOWN", `there is no node ${JSON.stringify(name)}; sinfo -N lists the nodes`);
  return node;
}

/** What each job could run on must be worked out again. */
export function nodesChanged(cluster: Cluster): void {
  cluster.needs.clear();
  cluster.reviewAll = true;
}

type EventDetail<Event = JobEvent> = Event extends JobEvent ? Omit<Event, "jobId" | "time"> : never;

/** Saves a job, with a line in its history. */
export function post(cluster: Cluster, job: Job, detail: EventDetail): void {
  cluster.outside.saveJob(job);
  cluster.outside.record({ jobId: job.id, time: cluster.now, ...detail }, job);
}
