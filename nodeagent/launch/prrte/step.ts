// PRRTE starts a shepherd for each rank, and the shepherd takes its task from its node's agent. So a task is PRRTE's
// descendant and client, and still has the input, output, limits and accounting of any other.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { SHEPHERD } from "../../../native/process/shepherds.ts";
import { sum } from "../../../protocol/counts.ts";
import { type Environment, instanceVariables, withoutJobVariables } from "../../../protocol/environment.ts";
import { messageOf } from "../../../protocol/errors.ts";
import { shellStatus } from "../../../protocol/job.ts";
import { SCRATCH_PREFIX } from "../../../protocol/scratch.ts";
import type { Node } from "../../node.ts";
import { scriptDefaults } from "../../pmix/open-mpi.ts";
import { groupRanks } from "../../ranks.ts";
import { chooseDirectory } from "../../tasks/program.ts";
import type { AgentWorld } from "../agent-world.ts";
import type { LaunchedWorld, PluginJob, PluginStep, WorldEvents, WorldLaunch } from "../plugin.ts";
import type { PmixStep } from "../pmix.ts";
import { daemonEvents, daemonLaunch } from "./daemon.ts";
import { Dvm, OUTPUT_THROUGH_DAEMON } from "./dvm.ts";
import { forwardOutput, type Helper, startHelper } from "./helper.ts";

interface Means {
  node: Node;
  job: PluginJob;
  agents: PmixStep;
  prte: string;
  prun: string;
}

export class PrrteStep implements PluginStep {
  private readonly means: Means;
  private readonly daemons: AgentWorld[] = [];
  private readonly hosts = new Set<string>();
  private readonly running = new Set<WorldEvents>();
  private dvm: Dvm | undefined;

  constructor(means: Means) {
    this.means = means;
  }

  launch(launch: WorldLaunch, events: WorldEvents): LaunchedWorld {
    const rendezvous = `/tmp/${SCRATCH_PREFIX}${randomUUID()}`;
    const world = this.means.agents.launch(
      { ...launch, mpi: "none", rendezvous },
      {
        ...events,
        exited(rank, exit, stage) {
          // Only PRRTE knows that the tasks are MPI ranks. It shows that by killing the others when one has failed.
          if (stage === "lost") {
            events.usesMpi();
            events.aborted(1, "PRRTE ended the tasks, because one aborted or exited without calling MPI_Finalize");
          }
          events.exited(rank, exit, stage);
        },
      },
    );
    let prun: Helper | undefined;
    let terminated = false;
    this.running.add(events);
    const ran = (async () => {
      const dvm = this.dvm ?? this.startDvm(launch, events);
      await Promise.race([dvm.ready, world.wait()]);
      await world.onTaskNodes(undefined, (link) => link.call("catchUp", {}));
      if (terminated) return;
      prun = startHelper(this.prunCommand(launch, rendezvous, dvm), this.environment(launch), this.directory(launch));
      await forwardOutput(prun, events.output);
      const status = shellStatus(await prun.exited);
      if (status !== 0 && !terminated && world.liveHosts.size > 0) throw new Error(`prun ended with status ${status}`);
    })().catch((error) => events.aborted(1, messageOf(error)));

    return {
      started: world.started,
      wait: () => Promise.all([world.wait(), ran]).then(() => void this.running.delete(events)),
      terminate() {
        terminated = true;
        world.terminate();
        void world.wait().then(() => prun?.killAll());
      },
      forwardSignal: (signal) => world.forwardSignal(signal),
      writeInput: (bytes) => world.writeInput(bytes),
      resizeTerminal: (rows, columns) => world.resizeTerminal(rows, columns),
    };
  }

  async finish(): Promise<void> {
    for (const daemon of this.daemons) daemon.terminate();
    await Promise.all([this.dvm?.stop(), ...this.daemons.map((daemon) => daemon.wait())]);
  }

  private directory({ parts }: WorldLaunch): string {
    return chooseDirectory([...parts.values()][0]?.tasks[0]?.cwd ?? "/").cwd;
  }

  /** Processes from MPI_Comm_spawn inherit it. Slurm's variables would make PRRTE look for Slurm. */
  private environment({ env }: WorldLaunch): Environment {
    const { node } = this.means;
    return {
      ...withoutJobVariables(env),
      ...instanceVariables(node.instance, { PATH: node.baseEnv.PATH, ...env }),
      ...scriptDefaults(node, env),
      ...OUTPUT_THROUGH_DAEMON,
      PRTE_ALLOW_RUN_AS_ROOT: "1",
      PRTE_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
    };
  }

  /** Several daemons on one host would take each other's ranks for their own, so there prte serves all nodes. */
  private hostOf(node: string): string {
    return this.means.node.singleHost || node === this.means.node.name ? "localhost" : node;
  }

  /** Those of the job's hosts that the DVM lacks, each as name:slots. */
  private newHosts(): string[] {
    const shares = this.means.job.shares();
    const fresh = [...groupRanks(shares.map(({ node }) => this.hostOf(node)))].filter(
      ([host]) => !this.hosts.has(host),
    );
    for (const [host] of fresh) this.hosts.add(host);
    return fresh.map(([host, indices]) => `${host}:${sum(indices.map((index) => shares[index]?.cpus.length ?? 0))}`);
  }

  private startDvm(launch: WorldLaunch, { output }: WorldEvents): Dvm {
    const { node, prte, agents } = this.means;
    const env = this.environment(launch);
    const startDaemon = (host: string, command: string): void => {
      const name = `${launch.world.namespace}.prted${this.daemons.length}`;
      const events = daemonEvents(output, (why) => {
        for (const world of this.running) world.nodeFailed(host, why);
      });
      this.daemons.push(agents.launch(daemonLaunch({ ...launch, env }, name, host, command), events));
    };
    this.dvm = new Dvm({ prte, scratch: node.scratch, env, hosts: this.newHosts(), startDaemon, output });
    return this.dvm;
  }

  private prunCommand({ world }: WorldLaunch, rendezvous: string, dvm: Dvm): string[] {
    const map = join(dvm.dir, world.namespace);
    writeFileSync(map, world.hosts.map((node) => `${this.hostOf(node)}\n`).join(""));
    const added = this.newHosts();
    const programs = [...groupRanks(world.appNumbers).values()].map(({ length }) => [
      "-n",
      `${length}`,
      SHEPHERD,
      rendezvous,
    ]);
    return [
      ...[this.means.prun, "--dvm-uri", `file:${dvm.uriFile}`, "--stdin", "none", "--bind-to", "none"],
      // PRRTE misreads a path that holds a hyphen. prte, which opens the file, runs in its directory.
      ...["--map-by", `seq:file=/proc/self/cwd/${world.namespace}:oversubscribe`],
      ...(added.length > 0 ? ["--add-host", added.join(",")] : []),
      ...programs.flatMap((program, index) => (index > 0 ? [":", ...program] : program)),
    ];
  }
}
