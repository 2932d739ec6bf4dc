// This node's PMIx server, and the worlds that it knows. It starts with the first of them.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ALL_RANKS, loadPmixServer, type PmixServer, type Proc, Status } from "../../native/pmix/server.ts";
import type { Environment } from "../../protocol/environment.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { Node } from "../node.ts";
import type { LeadApi, PmixAnswer, TasksLaunch, WorldMap } from "../peer-api.ts";
import type { LocalTasks } from "../tasks/local-tasks.ts";
import { worldAttributes } from "./attributes.ts";
import { parseSettings } from "./directives.ts";
import { taskDefaults } from "./open-mpi.ts";
import { upcallHandler } from "./upcalls.ts";

export class NodeHost {
  private readonly node: Node;
  private readonly localTasks: (namespace: string) => LocalTasks | undefined;
  private readonly worlds = new Map<string, { lead: Link<LeadApi>; dirs: string[] }>();
  private started: PmixServer | undefined;

  constructor(node: Node, localTasks: (namespace: string) => LocalTasks | undefined) {
    this.node = node;
    this.localTasks = localTasks;
  }

  /** Registers a world that has tasks here, and gives each rank's variables. */
  prepare({ world, tasks, env }: TasksLaunch, lead: Link<LeadApi>): Map<number, Environment> {
    const { node, server } = this;
    const { namespace } = world;
    const [session, sharedMemory] = [join(node.scratch, namespace), join(node.sharedMemory, namespace)];
    this.worlds.set(namespace, { lead, dirs: [session, sharedMemory] });
    for (const dir of [session, sharedMemory]) mkdirSync(dir, { mode: 0o700 });
    server.registerNamespace({ namespace, rank: ALL_RANKS }, tasks.length, worldAttributes(world, node.name, session));
    return new Map(
      tasks.map(({ rank, env: own }) => [
        rank,
        {
          ...taskDefaults(node, { ...env, ...own }, tasks.length, sharedMemory),
          ...parseSettings(server.registerClient({ namespace, rank })),
        },
      ]),
    );
  }

  /** Registers a world whose tasks are all elsewhere, so that ours can connect to it. */
  learn(world: WorldMap, lead: Link<LeadApi>): void {
    const { namespace } = world;
    this.server.registerNamespace({ namespace, rank: ALL_RANKS }, 0, worldAttributes(world, this.node.name));
    this.worlds.set(namespace, { lead, dirs: [] });
  }

  forget(namespace: string): void {
    const world = this.worlds.get(namespace);
    if (!world) return;
    this.worlds.delete(namespace);
    this.server.deregisterNamespace({ namespace, rank: ALL_RANKS });
    for (const dir of world.dirs) rmSync(dir, { recursive: true, force: true });
  }

  readModex(proc: Proc): Promise<PmixAnswer<{ bytes: Uint8Array }>> | PmixAnswer {
    if (!this.worlds.has(proc.namespace)) return { status: Status.notFound };
    return new Promise((resolve) => this.server.readModex(proc, (status, bytes) => resolve({ status, bytes })));
  }

  private get server(): PmixServer {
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

  private start(): PmixServer {
    // The shared-memory stores keep files for every world, and hwloc's GL probe would try to reach X displays.
    process.env.PMIX_MCA_gds ??= "hash";
    process.env.HWLOC_COMPONENTS ??= "-gl";
    const { name, scratch } = this.node;
    const server = loadPmixServer();
    server.start(
      [
        ["pmix.hname", "string", name],
        ["pmix.srv.nspace", "string", `slurm4dmr.agent.${name}`],
        ["pmix.srv.rank", "rank", 0],
        ["pmix.srvr.tmpdir", "string", scratch],
        ["pmix.sys.tmpdir", "string", scratch],
        ["pmix.srvr.share", "bool", true], // Spares each rank its own scan of the hardware.
      ],
      upcallHandler({
        node: name,
        localTasks: this.localTasks,
        leadOf: (namespace) => this.worlds.get(namespace)?.lead,
      }),
    );
    return server;
  }
}
