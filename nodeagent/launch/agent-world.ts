// A world whose tasks are run by the agents of its nodes.
import { constants } from "node:os";
import { messageOf } from "../../protocol/errors.ts";
import type { ExitStatus, Usage } from "../../protocol/job.ts";
import { deferred } from "../deferred.ts";
import type { Parcel } from "../parcels.ts";
import type { NodePart, Stream, TaskStage } from "../peer-api.ts";
import type { PeerLink, Peers } from "../peers.ts";
import { NO_USAGE } from "../tasks/usage.ts";
import type { LaunchedWorld, PluginJob, WorldEvents, WorldLaunch } from "./plugin.ts";

const { SIGKILL } = constants.signals;
/** An agent that takes longer to acknowledge a kill is frozen or cut off. It will find the order when it comes back. */
const KILL_ANSWER_MS = 10_000;

/** PMIx's view of a world, which is told before the step is. */
export interface WorldObserver {
  output(rank: number, stream: Stream, bytes: Uint8Array): Promise<void>;
  exited(rank: number, exit: ExitStatus, stage: TaskStage): void;
  terminating(): void;
}

interface Network {
  peers: Peers;
  job: PluginJob;
}

export class AgentWorld implements LaunchedWorld {
  readonly launch: WorldLaunch;
  readonly events: WorldEvents;
  readonly observer: WorldObserver;
  readonly started: Promise<string | undefined>;
  /** The node of each rank that has not exited. */
  readonly liveHosts: Map<number, string>;
  /** Every agent that knows this world, with or without tasks of it. Undefined if it could not be reached. */
  readonly links = new Map<string, Promise<PeerLink | undefined>>();
  private readonly unfinished: Set<number>;
  private readonly ended = deferred();
  private readonly network: Network;
  private readonly nodeOfLink = new Map<PeerLink, string>();

  constructor(
    launch: WorldLaunch,
    events: WorldEvents,
    network: Network,
    observe: (world: AgentWorld) => WorldObserver,
  ) {
    this.launch = launch;
    this.events = events;
    this.network = network;
    this.liveHosts = new Map(launch.world.hosts.entries());
    this.unfinished = new Set(this.liveHosts.keys());
    const { parts, spawn: _, ...shared } = launch;
    const reach = this.share(shared, [...parts.keys()]);
    const failures = [...parts].map(([node, part]) => this.launchOn(node, part, reach(node)));
    this.started = Promise.all(failures).then((all) => all.find((why) => why !== undefined));
    this.observer = observe(this);
  }

  get namespace(): string {
    return this.launch.world.namespace;
  }

  wait(): Promise<void> {
    return this.ended.promise;
  }

  terminate(): void {
    this.observer.terminating();
    void this.onTaskNodes(undefined, async (link, node) => {
      const timer = setTimeout(() => this.giveUp(node, "its agent does not answer"), KILL_ANSWER_MS);
      await link.call("signalTasks", { namespace: this.namespace, signal: SIGKILL }).finally(() => clearTimeout(timer));
    });
  }

  forwardSignal(signal: number, to?: readonly number[]): Promise<unknown> {
    const { namespace } = this;
    return this.onTaskNodes(to, (link, _, ranks) => link.call("signalTasks", { namespace, signal, ranks }));
  }

  async writeInput(bytes: Uint8Array, to?: readonly number[]): Promise<void> {
    await this.onTaskNodes(to, (link, _, ranks) =>
      link.call("writeInput", { namespace: this.namespace, bytes, ranks }),
    );
  }

  resizeTerminal(rows: number, columns: number): void {
    const { namespace } = this;
    void this.onTaskNodes(undefined, (link) => link.call("resizeTaskTerminal", { namespace, rows, columns }));
  }

  /** Calls the nodes of those ranks, or of all, and gives the answers. A node that fails is dealt with when its link closes. */
  async onTaskNodes<Answer>(
    ranks: readonly number[] | undefined,
    send: (link: PeerLink, node: string, ranks: number[] | undefined) => Promise<Answer>,
  ): Promise<Answer[]> {
    const wanted = ranks && new Set(ranks);
    const calls = [...this.launch.parts].map(async ([node, { tasks }]) => {
      const local = wanted && tasks.map(({ rank }) => rank).filter((rank) => wanted.has(rank));
      const link = local?.length === 0 ? undefined : await this.links.get(node);
      return link ? [await send(link, node, local)] : [];
    });
    return (await Promise.all(calls.map((call) => call.catch(() => [])))).flat();
  }

  /** Makes sure that the PMIx servers of those nodes know this world. A node outside the job brings its own link. */
  async introduceTo(nodes: readonly string[], outsider?: PeerLink): Promise<void> {
    const strangers = this.unfinished.size > 0 ? nodes.filter((node) => !this.links.has(node)) : [];
    const reach = strangers.length > 0 ? this.share(this.launch.world, strangers, outsider) : undefined;
    for (const node of strangers) {
      const introduced = reach?.(node).then(([link, parcel]) => link.call("learnWorld", parcel).then(() => link));
      this.links.set(node, Promise.resolve(introduced?.catch(() => undefined)));
    }
    await Promise.all(nodes.map((node) => this.links.get(node)));
  }

  taskExited(rank: number, exit: ExitStatus, stage: TaskStage): void {
    if (!this.liveHosts.delete(rank)) return;
    this.observer.exited(rank, exit, stage);
    this.events.exited(rank, exit, stage);
  }

  taskFinished(rank: number, usage: Usage): void {
    if (!this.unfinished.delete(rank)) return;
    this.events.finished(rank, usage);
    if (this.unfinished.size > 0) return;
    for (const link of this.links.values())
      void link.then((open) => open?.notify("forgetWorld", { namespace: this.namespace }));
    this.ended.resolve();
  }

  linkClosed(link: PeerLink): void {
    const node = this.nodeOfLink.get(link);
    if (node !== undefined) this.giveUp(node, "its agent is gone");
  }

  /** Sends a value ahead to those nodes. The result gives a node's link, and the parcel for the message to it. */
  private share(value: unknown, nodes: string[], outsider?: PeerLink): (node: string) => Promise<[PeerLink, Parcel]> {
    const { peers, job } = this.network;
    const bytes = Buffer.from(JSON.stringify(value));
    if (outsider) return async () => [outsider, { bytes }];
    const held = new Set(job.shares().map((share) => share.node));
    const sent = peers.parcels.send(
      bytes,
      nodes.filter((node) => held.has(node)).map((node) => job.addressOf(node)),
    );
    return async (node) => {
      const address = job.addressOf(node);
      const [link, parcelFor] = await Promise.all([peers.linkTo(address), sent]);
      return [link, parcelFor(address)];
    };
  }

  private async launchOn(
    node: string,
    part: NodePart,
    reached: Promise<[PeerLink, Parcel]>,
  ): Promise<string | undefined> {
    // Chained first, so that the launch is on the wire before any signal or input.
    const launching = reached.then(([link, parcel]) => {
      this.nodeOfLink.set(link, node);
      return link.call("launchTasks", { ...part, ...parcel });
    });
    this.links.set(
      node,
      reached.then(
        ([link]) => link,
        () => undefined,
      ),
    );
    try {
      const [failure] = await Promise.race([launching, this.ended.promise.then(() => [])]);
      return failure && `${node}: ${failure.why}`;
    } catch (error) {
      this.giveUp(node, messageOf(error));
      return `${node}: ${messageOf(error)}`;
    }
  }

  private giveUp(node: string, why: string): void {
    const ranks = this.launch.parts.get(node)?.tasks.map(({ rank }) => rank) ?? [];
    if (ranks.some((rank) => this.liveHosts.has(rank))) this.events.nodeFailed(node, why);
    for (const rank of ranks) {
      this.taskExited(rank, { code: 0, signal: SIGKILL }, "started");
      this.taskFinished(rank, NO_USAGE);
    }
  }
}
