// What this agent does for the leads of jobs: it runs their tasks, and hosts PMIx for them.
import { hasPmixServer } from "../../native/pmix/server.ts";
import type { JobRun } from "../../protocol/agent-api.ts";
import type { Environment } from "../../protocol/environment.ts";
import type { Link } from "../../protocol/link/link.ts";
import type { Node } from "../node.ts";
import type { LeadApi, TasksLaunch, WorkerApi } from "../peer-api.ts";
import { NodeHost } from "../pmix/node-host.ts";
import { taskDefaults } from "../pmix/open-mpi.ts";
import { LocalTasks } from "./local-tasks.ts";

export class Worker {
  /** Added to the environment of a malleable step's tasks. */
  malleableVariables: Environment = {};
  private readonly node: Node;
  private readonly pmix: NodeHost;
  private readonly worlds = new Map<string, LocalTasks>();

  constructor(node: Node) {
    this.node = node;
    this.pmix = new NodeHost(node, (namespace) => this.worlds.get(namespace));
  }

  /** The link to the lead of a world that has tasks here. */
  leadOf(namespace: string): Link<LeadApi> | undefined {
    return this.worlds.get(namespace)?.lead;
  }

  serve(lead: Link<LeadApi>): void {
    const known = new Set<string>();
    lead.serve<WorkerApi>({
      launchTasks: (launch) => {
        known.add(launch.world.namespace);
        return this.launch(lead, launch).started;
      },
      signalTasks: ({ namespace, signal }) => this.worlds.get(namespace)?.signal(signal),
      writeInput: ({ namespace, bytes }) => this.worlds.get(namespace)?.writeInput(bytes),
      resizeTaskTerminal: ({ namespace, rows, columns }) => this.worlds.get(namespace)?.resizeTerminal(rows, columns),
      learnWorld: (world) => {
        known.add(world.namespace);
        this.pmix.learn(world, lead);
      },
      forgetWorld: ({ namespace }) => {
        known.delete(namespace);
        return this.forget(namespace);
      },
      readModex: ({ proc }) => this.pmix.readModex(proc),
    });
    // Tasks do not outlive their lead.
    void lead.closed.then(() => Promise.all([...known].map((namespace) => this.forget(namespace))));
  }

  /** Ends the tasks of one job, or of all. */
  async kill(run?: JobRun): Promise<void> {
    const doomed = [...this.worlds.values()].filter(
      ({ launch }) => !run || (launch.run.jobId === run.jobId && launch.run.restarts === run.restarts),
    );
    for (const tasks of doomed) tasks.kill();
    await Promise.all(doomed.map((tasks) => tasks.gone));
  }

  private launch(lead: Link<LeadApi>, launch: TasksLaunch): LocalTasks {
    const usesPmix = launch.mpi === "pmix" || (launch.mpi === undefined && hasPmixServer());
    const pmixVariables = usesPmix ? this.pmix.prepare(launch, lead) : undefined;
    const tasks = new LocalTasks(this.node, lead, launch, (rank) => ({
      // Without our PMIx the task may still be mpirun's daemon, whose ranks need this node's settings.
      ...(pmixVariables?.get(rank) ?? taskDefaults(this.node, launch.env, 0, this.node.sharedMemory)),
      ...(launch.malleable ? this.malleableVariables : {}),
    }));
    this.worlds.set(launch.world.namespace, tasks);
    return tasks;
  }

  private async forget(namespace: string): Promise<void> {
    const tasks = this.worlds.get(namespace);
    tasks?.kill();
    await tasks?.gone;
    this.worlds.delete(namespace);
    this.pmix.forget(namespace);
  }
}
