// The part of PMIx that spans nodes, served by a job's lead for the servers on all of them.
import { ALL_RANKS, type Proc, Status } from "../../native/pmix/server.ts";
import type { Handlers } from "../../protocol/link/link.ts";
import type { AgentWorld } from "../launch/agent-world.ts";
import type { PmixLeadApi } from "../peer-api.ts";
import { Collectives } from "./collectives.ts";
import { Published } from "./published.ts";
import { spawn } from "./spawn.ts";

export class LeadHost {
  private readonly worlds: ReadonlyMap<string, AgentWorld>;
  private readonly collectives = new Collectives((procs) => this.nodesOf(procs));
  /** For each job, for as long as it has any world. */
  private readonly published = new Map<number, Published>();

  constructor(worlds: ReadonlyMap<string, AgentWorld>) {
    this.worlds = worlds;
  }

  taskExited(): void {
    this.collectives.review();
  }

  worldEnded({ launch }: AgentWorld): void {
    const { jobId } = launch.run;
    this.published.get(jobId)?.abandon(launch.world.namespace);
    if (![...this.worlds.values()].some((other) => other.launch.run.jobId === jobId)) this.published.delete(jobId);
  }

  handlers(): Handlers<PmixLeadApi> {
    return {
      pmixConnected: ({ namespace }) => this.worlds.get(namespace)?.events.usesMpi(),
      pmixAbort: ({ proc, status, message }) =>
        this.worlds.get(proc.namespace)?.events.aborted(proc.rank, status, message),
      pmixCollective: async ({ kind, node, procs, bytes }) => {
        const joined = await this.collectives.enter(kind, procs, node, bytes);
        if (kind !== "connect") return { status: Status.success, bytes: joined };
        const worlds = [...new Set(procs.map(({ namespace }) => this.worlds.get(namespace)))];
        await Promise.all(worlds.map((world) => world?.introduceTo(node)));
        return { status: worlds.includes(undefined) ? Status.unreachable : Status.success };
      },
      pmixModex: ({ proc }) => this.worlds.get(proc.namespace)?.readModex(proc) ?? { status: Status.notFound },
      pmixPublish: ({ entries, readOnce }) => this.publishedFor(entries[0]?.proc).publish(entries, readOnce),
      pmixLookup: ({ proc, keys, wait, timeoutSeconds }) =>
        this.publishedFor(proc).lookup(proc, keys, wait, timeoutSeconds),
      pmixUnpublish: ({ proc, keys }) => this.publishedFor(proc).unpublish(proc, keys),
      pmixSpawn: (request) => spawn(this.worlds, request),
    };
  }

  private publishedFor(proc: Proc | undefined): Published {
    const jobId = proc && this.worlds.get(proc.namespace)?.launch.run.jobId;
    if (jobId === undefined) return new Published();
    const published = this.published.get(jobId) ?? new Published();
    this.published.set(jobId, published);
    return published;
  }

  private nodesOf(procs: Proc[]): Set<string> {
    return new Set(
      procs.flatMap(({ namespace, rank }) => {
        const live = this.worlds.get(namespace)?.liveHosts;
        return rank === ALL_RANKS ? [...(live?.values() ?? [])] : (live?.get(rank) ?? []);
      }),
    );
  }
}
