// One world as PMIx sees it: how its processes ended, and who wants to know.

import { constants } from "node:os";
import { ALL_RANKS, type Attribute, EventCode, ProcState, Status } from "../../../native/pmix/types.ts";
import { type ExitStatus, shellStatus } from "../../../protocol/job.ts";
import type { ResultOf } from "../../../protocol/link/link.ts";
import type { AgentWorld } from "../../launch/agent-world.ts";
import type { TaskStage } from "../../peer-api.ts";
import type { PeerLink } from "../../peers.ts";
import { afterSeconds } from "../../timer.ts";
import type { Notices, PmixEvent, PmixLeadApi } from "../api.ts";
import { Forwarding } from "./forwarding.ts";

const { SIGKILL, SIGTERM } = constants.signals;

/** A runtime's catch-all handler takes any event for a fatal error, so news goes only to those who asked for it. */
export const ONLY_IF_ASKED: Attribute = ["pmix.evnondef", "bool", true];

export interface ProcEnd {
  exit: ExitStatus;
  /** Success, or how it failed. */
  status: number;
}

export class HostedWorld {
  readonly world: AgentWorld;
  readonly forwarding: Forwarding;
  readonly ends = new Map<number, ProcEnd>();
  /** Null while it runs. */
  status: number | null = null;
  /** Its processes are being killed, so their ends are no news. */
  terminating = false;
  usesPmi = false;
  deaths = 0;
  private watcher: { link: PeerLink; notices: Notices } | undefined;
  private timedOut = false;
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(world: AgentWorld) {
    const { spawn } = world.launch;
    this.world = world;
    this.forwarding = new Forwarding(world.namespace, world.events.output, spawn);
    if (spawn?.runSeconds) this.timer = afterSeconds(spawn.runSeconds, () => this.timeOut());
  }

  noteExit(rank: number, exit: ExitStatus, stage: TaskStage): ProcEnd {
    const unfinalized = stage === "connected" ? EventCode.unannouncedEnd : Status.success;
    const end = { exit, status: exit.signal ? Status.jobKilled : exit.code ? Status.jobFailed : unfinalized };
    this.ends.set(rank, end);
    this.tellOfProc(rank, end);
    return end;
  }

  noteEnd(): void {
    clearTimeout(this.timer);
    this.status = this.timedOut ? Status.timeout : (this.firstFailure()?.status ?? Status.success);
    this.forwarding.end();
    this.tellOfWorld();
  }

  watch(link: PeerLink, notices: Notices): void {
    this.watcher = { link, notices };
    for (const [rank, end] of this.ends) this.tellOfProc(rank, end);
    this.tellOfWorld();
  }

  /** Processes that are told to end are not at fault when they do. With a status, they count as having exited with it. */
  async signal(signal: number, ranks: readonly number[] | undefined, status?: number): Promise<void> {
    const targets = ranks ?? [...this.world.liveHosts.keys()];
    if (signal === SIGKILL || signal === SIGTERM) this.world.events.dismissed(targets, status);
    await this.world.forwardSignal(signal, ranks);
  }

  async listProcs(): Promise<ResultOf<PmixLeadApi["pmixListProcs"]>> {
    const { namespace, hosts, apps, appNumbers } = this.world.launch.world;
    const answers = await this.world.onTaskNodes(undefined, (link) => link.call("inspectTasks", { namespace }));
    const running = new Map(answers.flat().map((task) => [task.rank, task]));
    return hosts.map((node, rank) => {
      const { pid = 0, memoryMb = 0 } = running.get(rank) ?? {};
      const exit = this.ends.get(rank)?.exit;
      const ended = exit?.signal ? ProcState.killed : exit?.code ? ProcState.failed : ProcState.ended;
      const state = exit ? ended : pid ? ProcState.running : ProcState.launching;
      const program = apps[appNumbers[rank] ?? 0]?.argv[0] ?? "";
      return { proc: { namespace, rank }, node, program, pid, memoryMb, state, exitCode: exit ? shellStatus(exit) : 0 };
    });
  }

  private timeOut(): void {
    this.timedOut = true;
    this.world.events.notice(
      `${this.world.namespace} is ended: it has run for its ${this.world.launch.spawn?.runSeconds} s`,
    );
    void this.signal(SIGKILL, undefined);
  }

  private firstFailure(): ProcEnd | undefined {
    return [...this.ends.values()].find(({ status }) => status !== Status.success);
  }

  private tellOfProc(rank: number, { exit, status }: ProcEnd): void {
    const wanted = this.watcher?.notices.procs ?? "none";
    if (wanted === "all" || (wanted === "abnormal" && status !== Status.success))
      this.tell(EventCode.procEnd, rank, ["pmix.proc.term.status", "status", status], exit);
  }

  private tellOfWorld(): void {
    if (this.status !== null && this.watcher?.notices.world)
      this.tell(
        EventCode.jobEnd,
        ALL_RANKS,
        ["pmix.job.term.status", "status", this.status],
        this.firstFailure()?.exit,
      );
  }

  private tell(code: number, rank: number, status: Attribute, exit: ExitStatus | undefined): void {
    const attributes = [ONLY_IF_ASKED, status, ...describeEnd(this.world.namespace, rank, exit)];
    this.watcher?.link.notify("raiseEvent", { code, targets: [this.watcher.notices.parent], attributes });
  }
}

export function describeEnd(namespace: string, rank: number, exit: ExitStatus | undefined): PmixEvent["attributes"] {
  return [
    ["pmix.evproc", "proc", { namespace, rank }],
    ["pmix.nspace", "string", namespace],
    ["pmix.exit.code", "int", exit ? shellStatus(exit) : 0],
    ["pmix.evtstamp", "time", Math.floor(Date.now() / 1000)],
  ];
}
