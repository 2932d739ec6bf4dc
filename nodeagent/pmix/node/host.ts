// This node's PMIx server, and the worlds that it knows.
import { mkdirSync, symlinkSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { hasPmixServer, loadPmixServer, type PmixServer } from "../../../native/pmix/server.ts";
import { ALL_RANKS, type Attribute, EventCode, type Proc, Range, Status } from "../../../native/pmix/types.ts";
import type { ClientApi } from "../../../protocol/client-api.ts";
import type { Environment } from "../../../protocol/environment.ts";
import { Failure, messageOf } from "../../../protocol/errors.ts";
import type { Caller, Handlers, ParamsOf, ResultOf } from "../../../protocol/link/link.ts";
import type { Node } from "../../node.ts";
import type { TasksLaunch, WorldMap } from "../../peer-api.ts";
import type { PeerLink, Peers } from "../../peers.ts";
import { jobIdOf } from "../../ranks.ts";
import type { LocalTasks } from "../../tasks/local-tasks.ts";
import type { Session } from "../../tasks/session.ts";
import type { WorkerServices } from "../../tasks/worker.ts";
import type { PmixEvent, PmixLeadApi, PmixNodeApi } from "../api.ts";
import { parseSettings, Refused } from "../directives.ts";
import { unfoldProcs } from "../procs.ts";
import { type LocalAttributes, localAttributes, sessionRealm, worldAttributes } from "./attributes.ts";
import { fabricResources } from "./fabric.ts";
import { Pulls } from "./pulls.ts";
import { registerSupport } from "./support.ts";
import { Tools } from "./tools.ts";
import { upcallHandler } from "./upcalls.ts";

/** Marks the events that we raise, which libpmix also shows to us. */
export const OUR_EVENT = "slurm4dmr.raised";

const REMEMBERED_JOBS = 1000;
/** libpmix 4.2 leaks a copy of these whenever worlds connect. Ranks map the topology from shared memory instead. */
const TOPOLOGY_TEXTS = ["pmix.hwlocxml1", "pmix.hwlocxml2", "pmix.ltopo"];

export class NodeHost {
  readonly node: Node;
  readonly peers: Peers;
  readonly controller: Caller<ClientApi>;
  readonly localTasks: (namespace: string) => LocalTasks | undefined;
  readonly pulls = new Pulls(this);
  readonly tools = new Tools(this);
  /** The link to each world's lead. */
  readonly worlds = new Map<string, PeerLink>();
  readonly handlers: Handlers<PmixNodeApi> = {
    readModex: ({ proc }) =>
      this.localTasks(proc.namespace)
        ? new Promise((resolve) => this.server.readModex(proc, (status, bytes) => resolve({ status, bytes })))
        : { status: Status.notFound },
    raiseEvent: (event) => this.raise(event),
    deliverOutput: ({ proc, stream, bytes }) => this.pulls.deliver(proc, stream, bytes),
    // Not by PMIx_server_define_process_set, whose event also reaches the clients of other and later jobs.
    announceSet: ({ code, name, members, to }) =>
      this.raise({
        code,
        targets: to.map((namespace) => ({ namespace, rank: ALL_RANKS })),
        attributes: [
          ["pmix.evnondef", "bool", true],
          ["pmix.pset.nm", "string", name],
          ["pmix.pset.mems", "procs", unfoldProcs(members)],
        ],
      }),
  };
  private readonly self: Proc;
  private readonly recentJobs = new Set<number | undefined>();
  private started: PmixServer | undefined;

  constructor({ node, peers, controller }: WorkerServices, localTasks: NodeHost["localTasks"]) {
    this.node = node;
    this.peers = peers;
    this.controller = controller as unknown as Caller<ClientApi>; // The controller serves both on one link.
    this.localTasks = localTasks;
    this.self = { namespace: `slurm4dmr.agent.${node.name}`, rank: 0 };
    // A tool may come before any step does.
    if (hasPmixServer()) setImmediate(() => this.tryToStart());
  }

  get server(): PmixServer {
    try {
      this.started ??= this.start();
      return this.started;
    } catch (error) {
      const why = messageOf(error).split("\n")[0];
      throw new Failure(
        "INTERNAL",
        `no PMIx server on ${this.node.name} (${why}); rebuild with libpmix, or use --mpi=none`,
      );
    }
  }

  /** Registers a world that has tasks here. The result gives the variables for one run of a rank. */
  prepare(launch: TasksLaunch, session: Session, lead: PeerLink): (rank: number, restarts: number) => Environment {
    const { node, server } = this;
    const { world, tasks } = launch;
    const { namespace } = world;
    const all = { namespace, rank: ALL_RANKS };
    this.worlds.set(namespace, lead);
    server.registerNamespace(all, tasks.length, this.describe(world, localAttributes(server, node, launch, session)));
    const variables = new Map(
      tasks.map(({ rank }) => [rank, parseSettings(server.registerClient({ namespace, rank }))]),
    );
    return (rank, restarts) => {
      // libpmix has stopped counting on a client that it lost, and is told anew.
      const reborn: Attribute[] = [
        ["pmix.rank", "rank", rank],
        ["pmix.appnum", "uint32", world.appNumbers[rank] ?? 0],
        ["pmix.reinc", "uint32", restarts],
      ];
      if (restarts > 0) server.registerNamespace(all, tasks.length, [["pmix.pdata", "attributes", reborn]]);
      return { ...variables.get(rank), ...(launch.restarts ? { SLURM4DMR_TASK_RESTARTS: String(restarts) } : {}) };
    };
  }

  /** Registers a world whose tasks are all elsewhere, so that ours can connect to it. */
  learn(world: WorldMap, lead: PeerLink): void {
    const { namespace } = world;
    this.server.registerNamespace({ namespace, rank: ALL_RANKS }, 0, this.describe(world));
    this.worlds.set(namespace, lead);
  }

  forget(namespace: string): void {
    if (this.worlds.delete(namespace)) this.server.deregisterNamespace({ namespace, rank: ALL_RANKS });
  }

  /** Calls the lead of the job that the namespace belongs to, which for a tool may be any job. */
  async ask<Name extends keyof PmixLeadApi>(
    method: Name,
    params: ParamsOf<PmixLeadApi[Name]>,
  ): Promise<ResultOf<PmixLeadApi[Name]>> {
    const { namespace, procs } = params as { namespace: string; procs?: Proc[] };
    const lead: Caller<PmixLeadApi> =
      this.worlds.get(namespace) ?? (await this.findLead(jobIdOf(namespace) ?? jobIdOf(procs?.[0]?.namespace ?? "")));
    return lead.call(method, params);
  }

  raise({ code, source = this.self, targets, attributes }: PmixEvent): void {
    const own: Attribute[] = [[OUR_EVENT, "bool", true], ...attributes];
    if (targets) own.push(["pmix.evrange", "procs", targets]);
    this.started?.raiseEvent(code, source, targets ? Range.custom : Range.node, own);
  }

  private describe(world: WorldMap, local?: LocalAttributes): Attribute[] {
    const job = jobIdOf(world.namespace);
    const isKnown = this.recentJobs.delete(job);
    this.recentJobs.add(job);
    if (this.recentJobs.size > REMEMBERED_JOBS) this.recentJobs.delete(this.recentJobs.values().next().value);
    return [...worldAttributes(world, local), ...(isKnown ? [] : [sessionRealm(world)])];
  }

  private async findLead(id: number | undefined): Promise<PeerLink> {
    if (id === undefined) throw new Refused(Status.notFound);
    const [, known] = [...this.worlds].find(([namespace]) => jobIdOf(namespace) === id) ?? [];
    return known ?? this.peers.linkTo((await this.controller.call("locateJob", { id })).lead);
  }

  private tryToStart(): void {
    try {
      void this.server;
    } catch (error) {
      console.error(messageOf(error));
    }
  }

  private start(): PmixServer {
    // The shared-memory stores keep files for every world, and hwloc's GL probe would try to reach X displays.
    process.env.PMIX_MCA_gds ??= "hash";
    process.env.HWLOC_COMPONENTS ??= "-gl";
    // Leads cache output. libpmix would keep a million pieces that were on their way to a tool that has left.
    process.env.PMIX_MCA_pmix_max_iof_cache ??= "64";
    const { name, scratch } = this.node;
    // libpmix opens its directory to all users, so that one must lie inside a private one, and hold no socket of ours.
    const dir = join(scratch, "pmix");
    mkdirSync(dir, { mode: 0o700, recursive: true });
    const server = loadPmixServer();
    server.start(
      [
        ["pmix.hname", "string", name],
        ["pmix.srv.nspace", "string", this.self.namespace],
        ["pmix.srv.rank", "rank", this.self.rank],
        ["pmix.srvr.tmpdir", "string", dir],
        ["pmix.sys.tmpdir", "string", dir],
        ["pmix.srvr.share", "bool", true], // Spares each rank its own scan of the hardware.
        ["pmix.srvr.tool", "bool", true],
        ["pmix.srv.monitor", "bool", true],
        ["pmix.iof.local", "bool", false],
      ],
      upcallHandler(this),
    );
    server.observe([EventCode.lostConnection, EventCode.heartbeatAlert, EventCode.fileAlert]);
    // Each may be there twice, and a request removes one.
    server.deregisterResources([...TOPOLOGY_TEXTS, ...TOPOLOGY_TEXTS].map((key) => [key, "bool", true]));
    server.registerResources(fabricResources(this.node));
    registerSupport(server);
    // A tool looks for its own host's name, which a node's need not be.
    for (const by of name === hostname() ? [] : [process.pid, this.self.namespace])
      symlinkSync(`pmix.${name}.tool.${by}`, join(dir, `pmix.${hostname()}.tool.${by}`));
    return server;
  }
}
