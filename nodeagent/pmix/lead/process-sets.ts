// One job's named sets of processes: those that a spawn names, and those that a resize adds or removes.
import { EventCode, type Proc } from "../../../native/pmix/types.ts";
import type { AgentWorld } from "../../launch/agent-world.ts";
import type { ProcessSet } from "../api.ts";
import { foldProcs, namespacesIn } from "../procs.ts";
import type { JobHost } from "./job-host.ts";

function procsOf({ namespace, launch }: AgentWorld, chosen: (rank: number) => boolean): Proc[] {
  return [...launch.world.hosts.keys()].filter(chosen).map((rank) => ({ namespace, rank }));
}

export class ProcessSets {
  private readonly host: JobHost;
  private readonly sets = new Map<string, ProcessSet>();
  private changes = 0;
  private grown = false;

  constructor(host: JobHost) {
    this.host = host;
  }

  list(): ProcessSet[] {
    return [...this.sets.values()];
  }

  /** The next world that is spawned counts as the resize's. */
  nodesJoined(): void {
    this.grown = true;
  }

  nodesLeft(nodes: readonly string[]): void {
    const lost = new Set(nodes);
    const leavers = this.host
      .running()
      .flatMap((world) => procsOf(world, (rank) => lost.has(world.launch.world.hosts[rank] ?? "")));
    if (leavers.length > 0) this.define(this.nextName("removed"), leavers);
  }

  worldBegan(world: AgentWorld): void {
    const { malleable, spawn, world: map } = world.launch;
    for (const name of new Set(map.apps.flatMap((app) => app.processSet ?? [])))
      this.define(
        name,
        procsOf(world, (rank) => map.apps[map.appNumbers[rank] ?? 0]?.processSet === name),
      );
    const isFirst = map.namespace.endsWith(".0");
    if (spawn ? !this.grown && spawn.addHosts.length === 0 : !malleable || isFirst) return;
    this.grown = false;
    this.define(
      this.nextName("added"),
      procsOf(world, () => true),
    );
  }

  /** A set lasts as long as any of its members' worlds. */
  prune(): void {
    for (const { name, members } of this.sets.values())
      if (this.host.running(namespacesIn(members)).length === 0) this.delete(name);
  }

  private nextName(change: string): string {
    return `slurm4dmr://${this.host.job.run.jobId}/${change}/${++this.changes}`;
  }

  private define(name: string, procs: Proc[]): void {
    this.delete(name);
    const set = { name, members: foldProcs(procs) };
    this.sets.set(name, set);
    this.announce(EventCode.setDefined, set);
  }

  private delete(name: string): void {
    const set = this.sets.get(name);
    this.sets.delete(name);
    if (set) this.announce(EventCode.setDeleted, set);
  }

  private announce(code: number, set: ProcessSet): void {
    const worlds = this.host.running();
    const to = worlds.map(({ namespace }) => namespace);
    this.host.tellNodes(worlds, (link) => link.notify("announceSet", { ...set, code, to }));
  }
}
