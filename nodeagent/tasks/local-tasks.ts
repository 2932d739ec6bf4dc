// This node's part of one world: its tasks from start to finish, reported to the job's lead.
import { constants } from "node:os";
import { type SupervisedProcess, startProcess } from "../../native/process/process.ts";
import { type Environment, instanceVariables } from "../../protocol/environment.ts";
import { messageOf } from "../../protocol/errors.ts";
import type { ExitStatus } from "../../protocol/job.ts";
import { numberedLimits } from "../../protocol/limits.ts";
import type { Link } from "../../protocol/link/link.ts";
import { confinement, gpuVariables, type Node, realCpus } from "../node.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import type { LeadApi, TaskLaunch, TaskStage, TasksLaunch } from "../peer-api.ts";
import { TaskFiles } from "../stdio/files.ts";
import { openFiles, type Send, TaskStdio } from "../stdio/task-stdio.ts";
import { chooseDirectory, describeErrno, findProgram } from "./program.ts";
import { NO_USAGE } from "./usage.ts";

/** The variables that other services add to a task's own. */
export type ExtraVariables = (rank: number) => Environment;

interface StartedTask {
  process: SupervisedProcess;
  stdio: TaskStdio;
}

export class LocalTasks {
  readonly launch: TasksLaunch;
  readonly lead: Link<LeadApi>;
  readonly pmixStages = new Map<number, TaskStage>();
  /** The tasks that could not start. */
  readonly started: Promise<{ rank: number; why: string }[]>;
  /** No process is left. Their output may still be on its way. */
  readonly gone: Promise<unknown>;
  private readonly node: Node;
  private readonly files: TaskFiles;
  private readonly running = new Set<StartedTask>();
  private killed = false;

  constructor(node: Node, lead: Link<LeadApi>, launch: TasksLaunch, extraVariables: ExtraVariables) {
    this.node = node;
    this.lead = lead;
    this.launch = launch;
    this.files = new TaskFiles(launch.umask);
    const lives = launch.tasks.map((task, localId) => this.follow(task, this.start(task, localId, extraVariables)));
    this.started = Promise.all(lives.map((life) => life.failure)).then((failures) => failures.flat());
    this.gone = Promise.all(lives.map((life) => life.gone));
    // What the tasks leave behind may serve their neighbours, so it lives until the last of them exits.
    void Promise.all(lives.map((life) => life.exited)).then(() => this.kill());
    void Promise.all(lives.map((life) => life.finished)).then(() => this.files.close());
  }

  signal(signal: number): void {
    if (signal === constants.signals.SIGKILL) this.kill();
    else for (const { process } of this.running) process.signal(signal, "all");
  }

  kill(): void {
    this.killed = true;
    for (const { process } of this.running) process.killAll();
  }

  async writeInput(bytes: Uint8Array): Promise<void> {
    await Promise.all([...this.running].map(({ stdio }) => stdio.writeInput(bytes)));
  }

  resizeTerminal(rows: number, columns: number): void {
    for (const { stdio } of this.running) stdio.console?.resize(rows, columns);
  }

  private affinity(task: TaskLaunch, localId: number): number[] {
    const { cpuBinding: binding, cpus } = this.launch;
    if (binding?.kind === "masks") return binding.cpus[localId % binding.cpus.length] ?? [];
    if (binding?.kind === "cpus") return realCpus(this.node, task.cpus);
    return confinement(this.node, cpus);
  }

  private async start(task: TaskLaunch, localId: number, extraVariables: ExtraVariables): Promise<StartedTask> {
    const { node, launch } = this;
    const { namespace } = launch.world;
    const { cwd, warning } = chooseDirectory(task.cwd);
    const own = { ...launch.env, ...task.env };
    const env = {
      ...own,
      ...instanceVariables(node.instance, { PATH: node.baseEnv.PATH, ...own }),
      ...gpuVariables(node, task.gpus),
      ...extraVariables(task.rank),
    };
    const files = await openFiles(launch, task, node.name, this.files);
    const send: Send = (stream, bytes) => this.lead.call("taskOutput", { namespace, stream, bytes });
    const stdio = new TaskStdio(launch, task.rank, files, send);
    try {
      if (warning) stdio.writeNotice(warning);
      const process = startProcess({
        program: findProgram(task.argv[0] ?? "", cwd, launch.searchPath ?? own.PATH ?? env.PATH ?? ""),
        argv: task.argv,
        env,
        pidVariable: "SLURM_TASK_PID",
        cwd,
        umask: launch.umask,
        cpus: this.affinity(task, localId),
        limits: numberedLimits(launch.limits),
        stdio: stdio.fds,
        ownsTerminal: stdio.console !== undefined,
        messagePrefix: NOTICE_PREFIX,
      });
      const started = { process, stdio };
      this.running.add(started);
      if (this.killed) process.killAll();
      return started;
    } catch (error) {
      void stdio.finish();
      throw error;
    } finally {
      stdio.handOver();
    }
  }

  /** Reports each stage of a task's life, whether or not it came to be a process. */
  private follow({ rank, argv }: TaskLaunch, starting: Promise<StartedTask>) {
    const { namespace } = this.launch.world;
    const task = starting.catch(async (error) => {
      const bytes = Buffer.from(`${NOTICE_PREFIX}${messageOf(error)}\n`);
      this.lead.notify("taskOutput", { namespace, stream: "stderr", bytes });
      return undefined;
    });
    const failure = starting
      .then(({ process }) => process.started)
      .then((errno) => (errno ? `${argv[0]}: ${describeErrno(errno)}` : ""), messageOf)
      .then((why) => (why ? [{ rank, why }] : []));
    const exited = task.then(async (started) => {
      const exit: ExitStatus = (await started?.process.exited) ?? { code: 1, signal: 0 };
      const stage = (await failure).length > 0 ? "unstarted" : (this.pmixStages.get(rank) ?? "started");
      this.lead.notify("taskExited", { namespace, rank, exit, stage });
    });
    const gone = task.then((started) => started?.process.gone ?? NO_USAGE);
    const finished = Promise.all([task, gone, exited]).then(async ([started, usage]) => {
      if (started) this.running.delete(started);
      await started?.stdio.finish();
      this.lead.notify("taskFinished", { namespace, rank, usage });
    });
    return { failure, exited, gone, finished };
  }
}
