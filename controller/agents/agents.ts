// The links to the node agents, and the calls that carry out the core's commands.
import type { Logger } from "pino";
import type { AgentApi, Allocation, JobLaunch } from "../../protocol/agent-api.ts";
import { isFailure, messageOf } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import type { Link } from "../../protocol/link/link.ts";
import { currentRun, finishRun } from "../core/lifecycle/end.ts";
import { nodeCleared } from "../core/lifecycle/nodes.ts";
import { deadlineOf } from "../core/lifecycle/time.ts";
import type { Command } from "../core/model/cluster.ts";
import { type Job, leadOf, type Run, runId, runOf, submissionId, usableShares } from "../core/model/job.ts";
import { nodesVacated } from "../core/resizing/transaction.ts";
import { arrayView, defaultMemoryOf } from "../core/views.ts";
import type { Engine } from "../service/engine.ts";
import type { AgentRecord } from "../store/batch.ts";

type AgentLink = Link<AgentApi>;

export class Agents {
  /** Those that are connected. */
  readonly links = new Map<string, AgentLink>();
  /** The latest agent of each node, connected or not. */
  readonly records: Map<string, AgentRecord>;
  private readonly engine: Engine;
  private readonly log: Logger;
  private readonly checkpointDir: string;
  private readonly allocating = new Map<JobId, Promise<void>>();

  constructor(engine: Engine, log: Logger, checkpointDir: string) {
    this.checkpointDir = checkpointDir;
    this.engine = engine;
    this.log = log;
    this.records = new Map(engine.store.agents().map((record) => [record.name, record]));
    engine.signals.on("command", (job, command) => {
      this.perform(job, command).catch((error: unknown) => {
        // A closed link is dealt with as the loss of its node.
        if (!isFailure(error, "UNREACHABLE")) log.warn({ job: job.id }, `${command.kind}: ${messageOf(error)}`);
      });
    });
  }

  addressOf(node: string): LinkAddress {
    return (this.records.get(node) as AgentRecord).address;
  }

  /** Resolves when the job's lead knows its latest allocation, and the nodes that it left are free. */
  async allocated(id: JobId): Promise<void> {
    await this.allocating.get(id)?.catch(() => {});
  }

  /** A command for an agent that is not connected is dropped: registering sends what its jobs' states call for. */
  private async perform(job: Job, command: Command): Promise<void> {
    const run = runOf(job);
    if (command.kind === "clear") return this.clear(job);
    const lead = run && this.links.get(leadOf(run));
    if (!lead) return;
    const id = runId(job);
    switch (command.kind) {
      case "start":
        return this.start(lead, job, run);
      case "end":
        return job.state.kind === "completing"
          ? lead.call("endJob", { ...id, cause: job.state.ending.cause })
          : undefined;
      case "signal":
        return lead.call("signalJob", { ...id, signal: command.signal, target: command.target });
      case "suspend":
        return lead.call("suspendJob", { ...id, suspended: run.meter.paused });
      case "hint":
        return lead.call("resizeHint", id);
      case "allocate": {
        const done = this.allocate(lead, job, run);
        this.allocating.set(job.id, done);
        return done.finally(() => this.allocating.get(job.id) === done && this.allocating.delete(job.id));
      }
    }
  }

  private allocation(run: Run): Allocation {
    const shares = usableShares(run);
    return { shares, addresses: Object.fromEntries(shares.map(({ node }) => [node, this.addressOf(node)])) };
  }

  private launch(job: Job, run: Run): JobLaunch {
    const { cluster, store } = this.engine;
    const deadline = deadlineOf(cluster, run);
    return {
      jobId: job.id,
      restarts: job.restarts,
      name: job.name,
      partition: run.partition,
      request: Object.assign(store.payload(submissionId(job)), job.request),
      array: arrayView(job.array),
      defaultMemoryPerCpuMb: defaultMemoryOf(cluster, job),
      allocation: this.allocation(run),
      secondsLeft: deadline === Infinity ? null : Math.floor((deadline - cluster.now) / 1000),
      checkpoint: {
        imageDir: job.request.checkpointDir ?? this.checkpointDir,
        intervalSeconds: job.request.checkpointIntervalSeconds ?? null,
        restoreFrom: job.resumption?.imageDir ?? null,
      },
    };
  }

  private async start(lead: AgentLink, job: Job, run: Run): Promise<void> {
    const id = runId(job);
    try {
      await lead.call("startJob", this.launch(job, run));
    } catch (error) {
      if (isFailure(error, "UNREACHABLE")) return;
      const report = { exit: { code: 1, signal: 0 }, message: messageOf(error) };
      this.log.warn({ job: job.id }, `cannot start: ${report.message}`);
      this.engine.apply((cluster) => currentRun(cluster, id) && finishRun(cluster, job, run, report));
    }
  }

  private async allocate(lead: AgentLink, job: Job, run: Run): Promise<void> {
    const [id, { leaving }] = [runId(job), run];
    await lead.call("setAllocation", { ...id, allocation: this.allocation(run) });
    if (leaving.length > 0) await this.engine.change((cluster) => nodesVacated(cluster, id, leaving));
  }

  private async clear(job: Job): Promise<void> {
    const id = runId(job);
    const names = job.state.kind === "completing" ? (job.state.ending.uncleared ?? []) : [];
    const clearing = names.map(async (name) => {
      const link = this.links.get(name);
      if (!link) return;
      await link.call("clearNode", id);
      this.engine.apply((cluster) => nodeCleared(cluster, id, name));
    });
    await Promise.all(clearing);
  }
}
