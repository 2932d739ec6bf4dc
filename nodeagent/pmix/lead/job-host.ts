// What PMIx knows of one job across its nodes: its worlds, and all that their processes share.
import { ALL_RANKS, EventCode, type Proc, Status } from "../../../native/pmix/types.ts";
import type { ExitStatus } from "../../../protocol/job.ts";
import type { AgentWorld, WorldObserver } from "../../launch/agent-world.ts";
import type { PluginJob } from "../../launch/plugin.ts";
import type { Parcel, Parcels } from "../../parcels.ts";
import type { TaskStage } from "../../peer-api.ts";
import type { PeerLink } from "../../peers.ts";
import type { CollectiveEntry, PmixEvent } from "../api.ts";
import { type FoldedProcs, includesProc, namespacesIn, unfoldProcs } from "../procs.ts";
import { Collectives, type Gathered } from "./collectives.ts";
import { Connections } from "./connections.ts";
import { describeEnd, HostedWorld, ONLY_IF_ASKED } from "./hosted-world.ts";
import { ProcessSets } from "./process-sets.ts";
import { Published } from "./published.ts";

/** So many ended worlds can still be asked about. */
const REMEMBERED_WORLDS = 16;
const MOST_DEATHS_TOLD = 8;

interface Outcome {
  status: number;
  contextId: number;
  parcelFor(node: string): Parcel;
}

export class JobHost {
  readonly job: PluginJob;
  readonly worlds = new Map<string, HostedWorld>();
  readonly published = new Published();
  readonly groups = new Map<string, FoldedProcs>();
  readonly sets = new ProcessSets(this);
  readonly collectives = new Collectives<Outcome>({
    census: (members) => this.census(members),
    conclude: (entry, gathered) => this.conclude(entry, gathered),
  });
  private readonly parcels: Parcels;
  private readonly connections = new Connections();
  private readonly remembered: string[] = [];
  private contextIds = 0;

  constructor(job: PluginJob, parcels: Parcels) {
    this.job = job;
    this.parcels = parcels;
    job.onShrink((nodes) => this.sets.nodesLeft(nodes));
  }

  add(world: AgentWorld): WorldObserver {
    const hosted = new HostedWorld(world);
    const { namespace, parent } = world.launch.world;
    this.worlds.set(namespace, hosted);
    if (parent)
      this.connections.connect(
        [
          [parent.namespace, parent.rank, parent.rank],
          [namespace, ALL_RANKS, ALL_RANKS],
        ],
        false,
      );
    this.sets.worldBegan(world);
    void world.wait().then(() => this.worldEnded(hosted));
    return {
      output: (rank, stream, bytes) => hosted.forwarding.write({ rank, stream, bytes }),
      exited: (rank, exit, stage) => this.procExited(hosted, rank, exit, stage),
      terminating() {
        hosted.terminating = true;
        hosted.forwarding.stopWaiting();
      },
    };
  }

  /** Of those namespaces, or of all, the worlds that have not ended. */
  running(namespaces: Iterable<string> = this.worlds.keys()): AgentWorld[] {
    return [...namespaces].flatMap((name) =>
      this.worlds.get(name)?.status === null ? (this.worlds.get(name)?.world ?? []) : [],
    );
  }

  /** Calls every server that knows one of those worlds, once. */
  tellNodes(worlds: AgentWorld[], send: (link: PeerLink, node: string) => void): void {
    for (const [node, link] of new Map(worlds.flatMap(({ links }) => [...links])))
      void link.then((open) => open && send(open, node));
  }

  raise(event: PmixEvent, exceptOn?: string): void {
    const worlds = this.running(event.targets && new Set(event.targets.map(({ namespace }) => namespace)));
    this.tellNodes(worlds, (link, node) => node !== exceptOn && link.notify("raiseEvent", event));
  }

  private procExited(hosted: HostedWorld, rank: number, exit: ExitStatus, stage: TaskStage): void {
    const { namespace, launch } = hosted.world;
    const proc = { namespace, rank };
    const died = hosted.noteExit(rank, exit, stage).status !== Status.success && stage !== "finalized";
    this.collectives.procExited(proc, launch.world.hosts[rank] ?? "", died);
    this.published.expire(proc, false);
    if (hosted.terminating) return;

    const peers: Proc[] = died && hosted.usesPmi ? [{ namespace, rank: ALL_RANKS }] : [];
    const targets = [...peers, ...unfoldProcs(this.connections.mourners(proc, died))];
    // One death ends most worlds. Telling every node of all that follow would cost the square of their number.
    if (died && !launch.spawn?.recoverable && ++hosted.deaths > MOST_DEATHS_TOLD) return;
    const attributes = [ONLY_IF_ASKED, ...describeEnd(namespace, rank, exit)];
    if (targets.length > 0) this.raise({ code: EventCode.unannouncedEnd, targets, attributes });
  }

  private worldEnded(hosted: HostedWorld): void {
    const { namespace } = hosted.world;
    hosted.noteEnd();
    this.published.expire({ namespace, rank: ALL_RANKS }, true);
    this.connections.prune((name) => this.running([name]).length > 0);
    this.sets.prune();
    for (const [name, members] of this.groups)
      if (this.running(namespacesIn(members)).length === 0) this.groups.delete(name);
    if (this.remembered.push(namespace) > REMEMBERED_WORLDS) this.worlds.delete(this.remembered.shift() ?? "");
  }

  private census(members: FoldedProcs): { hosts: string[]; bereaved: boolean } {
    const hosts: string[] = [];
    let bereaved = false;
    for (const namespace of namespacesIn(members)) {
      const hosted = this.worlds.get(namespace);
      for (const [rank, node] of hosted?.world.launch.world.hosts.entries() ?? []) {
        if (!includesProc(members, { namespace, rank })) continue;
        const end = hosted?.ends.get(rank);
        if (end) bereaved ||= end.status !== Status.success;
        else hosts.push(node);
      }
    }
    return { hosts, bereaved };
  }

  private async conclude(
    { kind, group = "", members }: CollectiveEntry,
    { status, entered }: Gathered,
  ): Promise<Outcome> {
    const nodes = [...entered.keys()];
    const namespaces = namespacesIn(members);
    const worlds = this.running(namespaces);
    let verdict = status;
    if (status === Status.success) {
      if ((kind === "connect" || kind === "construct") && worlds.length < namespaces.length)
        verdict = Status.unreachable;
      else if (kind === "connect") this.connections.connect(members, true);
      else if (kind === "construct") this.groups.set(group, members);
      else if (kind === "destruct") this.groups.delete(group);
      else if (kind === "disconnect" && !this.connections.disconnect(members)) verdict = Status.invalidOperation;
    }
    if (kind === "connect" || kind === "construct") await Promise.all(worlds.map((world) => world.introduceTo(nodes)));

    const held = new Set(this.job.shares().map(({ node }) => node));
    const addresses = new Map(nodes.filter((node) => held.has(node)).map((node) => [node, this.job.addressOf(node)]));
    const parcelFor = await this.parcels.send(Buffer.concat([...entered.values()]), [...addresses.values()]);
    const contextId = kind === "construct" ? ++this.contextIds : 0;
    return { status: verdict, contextId, parcelFor: (node) => parcelFor(addresses.get(node)) };
  }
}
