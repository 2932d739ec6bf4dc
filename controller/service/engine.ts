// The shell around the core. It owns the clock, and commits all changes of one turn of the event loop
// together. Only then are they answered, sent to agents and announced.
import { EventEmitter, once } from "node:events";
import type { Logger } from "pino";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { JobEvent, JobId } from "../../protocol/job.ts";
import { LONGEST_TIMER_MS } from "../../protocol/timer.ts";
import { restore } from "../core/lifecycle/restore.ts";
import { advance } from "../core/lifecycle/time.ts";
import { type Cluster, type ClusterSetup, type Command, createCluster } from "../core/model/cluster.ts";
import { type Job, submissionId } from "../core/model/job.ts";
import { settle } from "../core/settle.ts";
import type { Store } from "../store/store.ts";

const RETRY_COMMIT_MS = 1000;

/** The time of day at start-up plus a monotonic count, so that a jump of the system's clock ends no job. */
function now(): number {
  return Math.ceil(performance.timeOrigin + performance.now());
}

interface Signals {
  command: [job: Job, command: Command];
  event: [event: JobEvent];
  /** After every commit. */
  committed: [];
  /** After an event of that job, or of a task of that array. */
  [job: `job ${JobId}`]: [];
}

export class Engine {
  readonly cluster: Cluster;
  readonly store: Store;
  readonly signals = new EventEmitter<Signals>().setMaxListeners(0);
  /** Set while the database takes no writes. */
  storageFailure: Failure | undefined;
  private readonly log: Logger;
  private commands: Signals["command"][] = [];
  private events: { event: JobEvent; job: Job }[] = [];
  private nextCommit: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(setup: Omit<ClusterSetup, "outside" | "now">, store: Store, log: Logger) {
    this.store = store;
    this.log = log;
    this.cluster = createCluster({
      ...setup,
      now: now(),
      outside: {
        saveJob: (job) => store.unsaved.jobs.set(job.id, job),
        saveNode: (node) => store.unsaved.nodes.set(node.name, node),
        command: (job, command) => this.commands.push([job, command]),
        endedJobs: (selection) => store.endedJobs(selection),
        record: (event, job) => {
          store.unsaved.events.push(event);
          this.events.push({ event, job });
        },
      },
    });
    restore(this.cluster, store.load());
  }

  /** Applies a verb at once. Its consequences follow at the end of this turn. */
  apply<Result>(verb: (cluster: Cluster) => Result): Result {
    void this.commit();
    advance(this.cluster, now());
    return verb(this.cluster);
  }

  /** Applies a verb, and answers when its consequences are on disk. */
  async change<Result>(verb: (cluster: Cluster) => Result): Promise<Result> {
    const result = this.apply(verb);
    await this.commit();
    return result;
  }

  /** Resolves when the core is settled and saved, or else `storageFailure` is set. */
  commit(): Promise<void> {
    this.nextCommit ??= new Promise((resolve) => {
      setImmediate(() => {
        this.nextCommit = undefined;
        if (!this.stopped) this.flush();
        resolve();
      });
    });
    return this.nextCommit;
  }

  /** Waits until `holds`, which is asked again at each `signal`. */
  async until(signal: keyof Signals, holds: () => boolean, abort?: AbortSignal): Promise<void> {
    await this.commit();
    while (!holds()) await once(this.signals, signal, { signal: abort });
  }

  stop(): void {
    this.flush();
    this.stopped = true;
    clearTimeout(this.timer);
    this.store.close();
  }

  private flush(): void {
    advance(this.cluster, now());
    settle(this.cluster);
    this.save();
    this.sendCommands();
    for (const { event, job } of this.events.splice(0)) {
      this.signals.emit("event", event);
      for (const id of new Set([job.id, submissionId(job)])) this.signals.emit(`job ${id}`);
    }
    this.signals.emit("committed");

    clearTimeout(this.timer);
    const delay = Math.min(this.cluster.alarms.nextTime() - now(), this.storageFailure ? RETRY_COMMIT_MS : Infinity);
    if (delay < Infinity) this.timer = setTimeout(() => this.commit(), Math.min(Math.max(delay, 0), LONGEST_TIMER_MS));
  }

  private save(): void {
    try {
      this.store.commit();
      if (this.storageFailure) this.log.info("the database takes writes again");
      this.storageFailure = undefined;
    } catch (error) {
      if (!this.storageFailure) this.log.error(error, "cannot write the database");
      const why = `the instance cannot write its database (${messageOf(error)}); free some space on its disk`;
      this.storageFailure = new Failure("STORAGE_FAILED", why);
    }
  }

  /** Without a database, running jobs are still served. But a start that is not on disk could be repeated, so it waits. */
  private sendCommands(): void {
    const unstarted = new Set<Job>();
    for (const [job, command] of this.commands.splice(0)) {
      if (this.storageFailure && command.kind === "start") unstarted.add(job);
      if (unstarted.has(job)) this.commands.push([job, command]);
      else this.signals.emit("command", job, command);
    }
  }
}
