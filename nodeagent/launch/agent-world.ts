// A world whose tasks are run by the agents of its nodes.
import { constants } from "node:os";
import { type Proc, Status } from "../../native/pmix/server.ts";
import { messageOf } from "../../protocol/errors.ts";
import type { ExitStatus, Usage } from "../../protocol/job.ts";
import { deferred } from "../deferred.ts";
import type { PmixAnswer, TaskStage } from "../peer-api.ts";
import type { WorkerLink } from "../peers.ts";
import { NO_USAGE } from "../tasks/usage.ts";
import type { LaunchedWorld, WorldEvents, WorldLaunch } from "./plugin.ts";

const { SIGKILL } = constants.signals;

export class AgentWorld implements LaunchedWorld {
  readonly launch: WorldLaunch;
  readonly events: WorldEvents;
  readonly started: Promise<string | undefined>;
  /** The node of each rank that has not exited. */
  readonly liveHosts: Map<number, string>;
  private readonly unfinished: Set<number>;
  private readonly ended = deferred();
  private readonly connect: (node: string) => Promise<WorkerLink>;
  /** Every agent that knows this world, with or without tasks of it. Undefined if it could not be reached. */
  private readonly links = new Map<string, Promise<WorkerLink | undefined>>();
  private readonly nodeOfLink = new Map<WorkerLink, string>();

  constructor(launch: WorldLaunch, events: WorldEvents, connect: (node: string) => Promise<WorkerLink>) {
    this.launch = launch;
    this.events = events;
    this.connect = connect;
    this.liveHosts = new Map(launch.world.hosts.entries());
    this.unfinished = new Set(this.liveHosts.keys());
    const failures = [...launch.parts.keys()].map((node) => this.launchOn(node));
    this.started = Promise.all(failures).then((all) => all.find((why) => why !== undefined));
  }

  private get namespace(): string {
    return this.launch.world.namespace;
  }

  wait(): Promise<void> {
    return this.ended.promise;
  }

  terminate(): void {
    this.forwardSignal(SIGKILL);
  }

  forwardSignal(signal: number): void {
    void this.onTaskNodes((link) => link.call("signalTasks", { namespace: this.namespace, signal }));
  }

  writeInput(bytes: Uint8Array): Promise<void> {
    return this.onTaskNodes((link) => link.call("writeInput", { namespace: this.namespace, bytes }));
  }

  resizeTerminal(rows: number, columns: number): void {
    void this.onTaskNodes((link) => link.call("resizeTaskTerminal", { namespace: this.namespace, rows, columns }));
  }

  /** Makes sure that a node's PMIx server knows this world. */
  async introduceTo(node: string): Promise<void> {
    if (!this.links.has(node) && this.unfinished.size > 0) {
      const introduced = this.connect(node).then(async (link) => {
        await link.call("learnWorld", this.launch.world);
        return link;
      });
      this.links.set(
        node,
        introduced.catch(() => undefined),
      );
    }
    await this.links.get(node);
  }

  async readModex(proc: Proc): Promise<PmixAnswer<{ bytes: Uint8Array }>> {
    const { hosts } = this.launch.world;
    const link = await this.links.get(hosts[proc.rank] ?? hosts[0] ?? "");
    return link?.call("readModex", { proc }) ?? { status: Status.unreachable };
  }

  taskExited(rank: number, exit: ExitStatus, stage: TaskStage): void {
    if (this.liveHosts.delete(rank)) this.events.exited(rank, exit, stage);
  }

  taskFinished(rank: number, usage: Usage): void {
    if (!this.unfinished.delete(rank)) return;
    this.events.finished(rank, usage);
    if (this.unfinished.size > 0) return;
    for (const link of this.links.values())
      void link.then((open) => open?.notify("forgetWorld", { namespace: this.namespace }));
    this.ended.resolve();
  }

  linkClosed(link: WorkerLink): void {
    const node = this.nodeOfLink.get(link);
    if (node !== undefined) this.giveUp(node, "its agent is gone");
  }

  private async launchOn(node: string): Promise<string | undefined> {
    const { parts, ...shared } = this.launch;
    const { tasks = [], cpus = [], env = {} } = parts.get(node) ?? {};
    const connecting = this.connect(node);
    // Chained first, so that the launch is on the wire before any signal or input.
    const launching = connecting.then((link) => {
      this.nodeOfLink.set(link, node);
      return link.call("launchTasks", { ...shared, tasks, cpus, env: { ...shared.env, ...env } });
    });
    this.links.set(
      node,
      connecting.catch(() => undefined),
    );
    try {
      const [failure] = await launching;
      return failure && `${node}: ${failure.why}`;
    } catch (error) {
      this.giveUp(node, messageOf(error));
      return `${node}: ${messageOf(error)}`;
    }
  }

  private giveUp(node: string, why: string): void {
    const lost = [...this.unfinished].filter((rank) => this.launch.world.hosts[rank] === node);
    if (lost.some((rank) => this.liveHosts.has(rank))) this.events.nodeFailed(node, why);
    for (const rank of lost) {
      this.taskExited(rank, { code: 0, signal: SIGKILL }, "started");
      this.taskFinished(rank, NO_USAGE);
    }
  }

  /** A node that fails meanwhile is dealt with when its link closes. */
  private async onTaskNodes(send: (link: WorkerLink) => Promise<unknown>): Promise<void> {
    const links = [...this.launch.parts.keys()].map((node) => this.links.get(node));
    await Promise.allSettled(links.map((link) => link?.then((open) => open && send(open))));
  }
}
