// What this agent does for the leads of jobs: it runs their tasks, and hosts PMI for them.
import { hasPmixServer } from "../../native/pmix/server.ts";
import type { JobRun } from "../../protocol/agent-api.ts";
import type { Environment } from "../../protocol/environment.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { ControllerLink } from "../controller-link.ts";
import type { Node } from "../node.ts";
import type { LeadApi, SharedLaunch, TasksLaunch, WorkerApi, WorldMap } from "../peer-api.ts";
import type { PeerLink, Peers } from "../peers.ts";
import { PmiServer } from "../pmi/server.ts";
import type { PmixNodeApi } from "../pmix/api.ts";
import { NodeHost } from "../pmix/node/host.ts";
import { taskDefaults } from "../pmix/open-mpi.ts";
import { LocalTasks } from "./local-tasks.ts";
import { Session } from "./session.ts";
import type { TaskExtras } from "./task.ts";

export interface WorkerServices {
  node: Node;
  controller: ControllerLink;
  peers: Peers;
}

export class Worker {
  /** Added to the environment of a malleable step's tasks. */
  malleableVariables: Environment = {};
  private readonly services: WorkerServices;
  private readonly pmix: NodeHost;
  private readonly worlds = new Map<string, { tasks: LocalTasks; session: Session }>();

  constructor(services: WorkerServices) {
    this.services = services;
    this.pmix = new NodeHost(services, (namespace) => this.tasksOf(namespace));
    services.peers.onLink((link) => this.serve(link));
  }

  /** The link to the lead of a world that has tasks here. */
  leadOf(namespace: string): Link<LeadApi> | undefined {
    return this.tasksOf(namespace)?.lead;
  }

  /** Ends the tasks of one job, or of all. */
  async kill(run?: JobRun): Promise<void> {
    const doomed = [...this.worlds].filter(
      ([, { tasks }]) => !run || (tasks.launch.run.jobId === run.jobId && tasks.launch.run.restarts === run.restarts),
    );
    await Promise.all(doomed.map(([namespace]) => this.forget(namespace)));
  }

  private tasksOf(namespace: string): LocalTasks | undefined {
    return this.worlds.get(namespace)?.tasks;
  }

  private serve(lead: PeerLink): void {
    const { parcels } = this.services.peers;
    const known = new Set<string>();
    lead.serve<PmixNodeApi>(this.pmix.handlers);
    lead.serve<WorkerApi>({
      launchTasks: (message) => {
        const { tasks, cpus, memoryMb, env } = message;
        const shared = parcels.openJson<SharedLaunch>(message);
        known.add(shared.world.namespace);
        return this.launch(lead, { ...shared, tasks, cpus, memoryMb, env: { ...shared.env, ...env } }).started;
      },
      signalTasks: ({ namespace, signal, ranks }) => this.tasksOf(namespace)?.signal(signal, ranks),
      writeInput: ({ namespace, bytes, ranks }) => this.tasksOf(namespace)?.writeInput(bytes, ranks),
      resizeTaskTerminal: ({ namespace, rows, columns }) => this.tasksOf(namespace)?.resizeTerminal(rows, columns),
      inspectTasks: ({ namespace }) => this.tasksOf(namespace)?.inspect() ?? [],
      learnWorld: (parcel) => {
        const world = parcels.openJson<WorldMap>(parcel);
        known.add(world.namespace);
        this.pmix.learn(world, lead);
      },
      forgetWorld: ({ namespace }) => {
        known.delete(namespace);
        return this.forget(namespace);
      },
      catchUp: () => {},
    });
    // Tasks do not outlive their lead.
    void lead.closed.then(() => Promise.all([...known].map((namespace) => this.forget(namespace))));
  }

  private launch(lead: PeerLink, launch: TasksLaunch): LocalTasks {
    const { node, peers } = this.services;
    const session = new Session(node, launch);
    try {
      const usesPmix = launch.mpi === "pmix" || (launch.mpi === undefined && hasPmixServer());
      const pmixVariables = usesPmix ? this.pmix.prepare(launch, session, lead) : undefined;
      const pmi = launch.mpi === "none" ? undefined : new PmiServer(launch, node.name, peers.parcels, () => tasks);
      const extras = (rank: number, restarts: number): TaskExtras => {
        const { env, channel } = pmi?.open(rank) ?? {};
        const own = { ...launch.env, ...launch.tasks.find((task) => task.rank === rank)?.env };
        return {
          channel,
          env: {
            // Without our PMIx the task may still be mpirun's daemon, whose ranks need this node's settings.
            ...taskDefaults(node, own, launch.tasks.length, session.sharedMemory),
            ...pmixVariables?.(rank, restarts),
            ...env,
            ...(launch.malleable ? { ...this.malleableVariables, SLURM4DMR_WORLD: launch.world.namespace } : {}),
          },
        };
      };
      const tasks: LocalTasks = new LocalTasks(lead, { node, launch, session, extras });
      this.worlds.set(launch.world.namespace, { tasks, session });
      return tasks;
    } catch (error) {
      session.remove();
      throw error;
    }
  }

  private async forget(namespace: string): Promise<void> {
    const { tasks, session } = this.worlds.get(namespace) ?? {};
    tasks?.kill();
    await tasks?.gone;
    this.worlds.delete(namespace);
    this.pmix.forget(namespace);
    session?.remove();
  }
}
