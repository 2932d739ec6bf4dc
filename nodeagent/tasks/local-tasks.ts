// This node's part of one world: its tasks from start to finish, reported to the job's lead.
import { constants } from "node:os";
import { awaitShepherd } from "../../native/process/shepherds.ts";
import { sum } from "../../protocol/counts.ts";
import { messageOf } from "../../protocol/errors.ts";
import { type ExitStatus, shellStatus, type Usage } from "../../protocol/job.ts";
import type { ResultOf } from "../../protocol/link/link.ts";
import { deferred } from "../deferred.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import type { TaskLaunch, TaskStage, TasksLaunch, WorkerApi } from "../peer-api.ts";
import type { PeerLink } from "../peers.ts";
import { TaskFiles } from "../stdio/files.ts";
import type { Send } from "../stdio/task-stdio.ts";
import { processTrees, watchMemory } from "./memory.ts";
import { describeErrno } from "./program.ts";
import { type StartedTask, startTask, type TaskSetting } from "./task.ts";
import { addUsage, NO_USAGE } from "./usage.ts";

const { SIGKILL } = constants.signals;

/** One run of a task, up to its exit. One that never became a process has no `started`. */
interface Attempt {
  started?: StartedTask;
  exit: ExitStatus;
  stage: TaskStage;
}

export class LocalTasks {
  readonly launch: TasksLaunch;
  readonly lead: PeerLink;
  /** The tasks that could not start. */
  readonly started: Promise<{ rank: number; why: string }[]>;
  /** No process is left. Their output may still be on its way. */
  readonly gone: Promise<unknown>;
  private readonly setting: TaskSetting;
  private readonly stages = new Map<number, TaskStage>();
  private readonly running = new Map<number, StartedTask>();
  private readonly killed = new AbortController();
  /** Ranks that were told to end, and so are not started again. */
  private readonly signalled = new Set<number>();

  constructor(lead: PeerLink, setting: Omit<TaskSetting, "files">) {
    this.lead = lead;
    this.launch = setting.launch;
    this.setting = { ...setting, files: new TaskFiles(this.launch.umask) };
    const lives = this.launch.tasks.map((task, localId) => this.follow(task, localId));
    this.started = Promise.all(lives.map((life) => life.failure)).then((failures) => failures.flat());
    this.gone = Promise.all(lives.map((life) => life.gone));
    // What the tasks leave behind may serve their neighbours, so it lives until the last of them exits.
    void Promise.all(lives.map((life) => life.exited)).then(() => this.kill());
    void Promise.all(lives.map((life) => life.finished)).then(() => this.setting.files.close());
  }

  /** A task has said hello or goodbye to PMI. */
  noteStage(rank: number, stage: "connected" | "finalized"): void {
    if (this.stages.size === 0) this.lead.notify("pmixConnected", { namespace: this.launch.world.namespace });
    this.stages.set(rank, stage);
  }

  signal(signal: number, ranks?: number[]): void {
    if (signal === SIGKILL && !ranks) this.kill();
    else void this.started.then(() => this.signalNow(signal, ranks));
  }

  kill(): void {
    this.killed.abort("killed"); // Without a reason it would make an Error, with its costly stack.
    for (const { process } of this.running.values()) process.killAll();
  }

  async writeInput(bytes: Uint8Array, ranks?: number[]): Promise<void> {
    await this.started;
    await Promise.all(this.select(ranks).map(([, { stdio }]) => stdio.writeInput(bytes)));
  }

  resizeTerminal(rows: number, columns: number): void {
    for (const { stdio } of this.running.values()) stdio.console?.resize(rows, columns);
  }

  async inspect(): Promise<ResultOf<WorkerApi["inspectTasks"]>> {
    await this.started;
    const treeOf = processTrees();
    const rows = [...this.running].map(async ([rank, { process }]) => {
      const memoryMb = sum(treeOf(process.shepherd).map(({ residentKb }) => residentKb)) / 1024;
      return { rank, pid: await process.pid, memoryMb };
    });
    return Promise.all(rows);
  }

  private select(ranks: number[] | undefined): [number, StartedTask][] {
    return [...this.running].filter(([rank]) => ranks?.includes(rank) ?? true);
  }

  private signalNow(signal: number, ranks: number[] | undefined): void {
    for (const [rank, { process }] of this.select(ranks)) {
      if (signal === SIGKILL || signal === constants.signals.SIGTERM) this.signalled.add(rank);
      if (signal === SIGKILL) process.killAll();
      else process.signal(signal, "all");
    }
  }

  private async attempt(
    task: TaskLaunch,
    localId: number,
    restarts: number,
    tell: (why: string) => void,
  ): Promise<Attempt> {
    const { rank } = task;
    const { run, world, memoryMb } = this.launch;
    const { namespace } = world;
    const send: Send = (stream, bytes) => this.lead.call("taskOutput", { namespace, rank, stream, bytes });
    try {
      const socket = this.setting.session.socketOf(localId);
      const foreign = socket === undefined ? undefined : await awaitShepherd(socket, this.killed.signal);
      const started = await startTask(this.setting, { task, localId, restarts }, send, foreign);
      const { process } = started;
      this.running.set(rank, started);
      if (this.killed.signal.aborted) process.killAll();
      const exceeded = (why: string): void => this.lead.notify("outOfMemory", { namespace, why });
      watchMemory(process, { run, node: this.setting.node.name, memoryMb, exceeded });

      const errno = await process.started;
      tell(errno ? `${task.program ?? task.argv[0]}: ${describeErrno(errno)}` : "");
      const [exit, lost] = await Promise.all([process.exited, process.lost]);
      return { started, exit, stage: errno ? "unstarted" : lost ? "lost" : (this.stages.get(rank) ?? "started") };
    } catch (error) {
      tell(messageOf(error));
      if (this.killed.signal.aborted) return { exit: { code: 0, signal: SIGKILL }, stage: "started" };
      send("stderr", Buffer.from(`${NOTICE_PREFIX}${messageOf(error)}\n`)).catch(() => {});
      return { exit: { code: 1, signal: 0 }, stage: "unstarted" };
    }
  }

  /** Runs a task until it exits for good. `usage` is that of the runs before its last. */
  private async live(
    task: TaskLaunch,
    localId: number,
    tell: (why: string) => void,
  ): Promise<Attempt & { usage: Usage }> {
    for (let restarts = 0, usage = NO_USAGE; ; restarts++) {
      const { started, exit, stage } = await this.attempt(task, localId, restarts, tell);
      const failed = stage !== "unstarted" && (shellStatus(exit) !== 0 || stage === "connected");
      const unwanted = this.killed.signal.aborted || this.signalled.has(task.rank);
      if (!started || !failed || unwanted || restarts >= (this.launch.restarts ?? 0))
        return { started, exit, stage, usage };
      started.process.killAll();
      usage = addUsage(usage, await started.process.gone);
      await started.stdio.finish();
      if (this.stages.has(task.rank)) this.stages.set(task.rank, "started");
    }
  }

  /** Reports each stage of a task's life, whether or not it came to be a process. */
  private follow(task: TaskLaunch, localId: number) {
    const { rank } = task;
    const { namespace } = this.launch.world;
    const why = deferred<string>();
    const exited = this.live(task, localId, why.resolve).then((last) => {
      this.lead.notify("taskExited", { namespace, rank, exit: last.exit, stage: last.stage });
      return last;
    });
    const gone = exited.then(async ({ started, usage }) => addUsage(usage, (await started?.process.gone) ?? NO_USAGE));
    const finished = Promise.all([exited, gone]).then(async ([{ started }, usage]) => {
      this.running.delete(rank);
      await started?.stdio.finish();
      this.lead.notify("taskFinished", { namespace, rank, usage });
    });
    return { failure: why.promise.then((text) => (text ? [{ rank, why: text }] : [])), exited, gone, finished };
  }
}
