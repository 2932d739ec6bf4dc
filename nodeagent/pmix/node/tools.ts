// Tools that attach to this agent. A tool's spawn is a step, and the agent is that step's client, as srun would be.

import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { ALL_RANKS, type Proc, Status } from "../../../native/pmix/types.ts";
import { sum } from "../../../protocol/counts.ts";
import type { ExitStatus, JobId } from "../../../protocol/job.ts";
import { connectLink } from "../../../protocol/link/connect.ts";
import type { Link } from "../../../protocol/link/link.ts";
import type { SpawnRequest } from "../../../protocol/spawn.ts";
import type { StepApi, StepClientApi, StepRequest } from "../../../protocol/step-api.ts";
import { deferred } from "../../deferred.ts";
import { jobIdOf } from "../../ranks.ts";
import { afterSeconds } from "../../timer.ts";
import type { PmixAnswer } from "../api.ts";
import { type Directives, Refused } from "../directives.ts";
import { spawnStatus } from "../spawn-status.ts";
import type { NodeHost } from "./host.ts";

/** The job that a request names: by its number, or by one of its namespaces. */
export function namedJob(directives: Directives): JobId | undefined {
  const name = directives.text("jobid", "alloc.id", "nspace") ?? directives.procs("procid")?.[0]?.namespace;
  const id = name === undefined ? undefined : (jobIdOf(name) ?? Number(name));
  if (Number.isNaN(id)) throw new Refused(Status.notFound);
  return id;
}

export class Tools {
  private readonly host: NodeHost;
  /** By its namespace, what ends when a tool leaves. */
  private readonly attached = new Map<string, AbortController>();
  private count = 0;

  constructor(host: NodeHost) {
    this.host = host;
  }

  admit(directives: Directives): Proc {
    const namespace = directives.text("nspace") ?? `slurm4dmr.tool.${this.host.node.name}.${++this.count}`;
    if (!this.host.worlds.has(namespace)) this.attached.set(namespace, new AbortController());
    return { namespace, rank: directives.count("rank") ?? 0 };
  }

  left(namespace: string): void {
    this.attached.get(namespace)?.abort();
    if (!this.attached.delete(namespace)) return;
    this.host.server.deregisterNamespace({ namespace, rank: ALL_RANKS });
    if (this.attached.size === 0) this.host.pulls.stopAll();
  }

  /** Runs in the job that the request names, or else in one of its own. That lasts at least until `adopted` is called. */
  async spawn(spawn: SpawnRequest, directives: Directives): Promise<PmixAnswer<{ child: string; adopted(): void }>> {
    const { controller, node } = this.host;
    const leaving = directives.flag("nohup") ? undefined : this.attached.get(spawn.parent.namespace)?.signal;
    const named = namedJob(directives);
    const [started, adopted] = [deferred<string>(), deferred()];
    let [id, exit]: [JobId | undefined, ExitStatus] = [named, { code: 1, signal: 0 }];
    let link: Link<StepApi> | undefined;
    const release = (): void =>
      void (id !== undefined && named === undefined && controller.notify("releaseAllocation", { id, exit }));
    const abandon = (): void => (link ? link.close() : release());
    leaving?.addEventListener("abort", abandon);

    const ran = (async () => {
      id ??= await this.submit(spawn);
      await controller.call("awaitStart", { id });
      link = await connectLink<StepApi>((await controller.call("locateJob", { id })).lead, node.instance.token);
      const nothing = (): void => {};
      link.serve<StepClientApi>({
        stepStarted: ({ namespace }) => started.resolve(namespace),
        stepNotice: ({ text }) => console.error(`${spawn.parent.namespace}: ${text}`),
        stepWaiting: nothing,
        stepOutput: nothing,
        taskFailed: nothing,
      });
      ({ exit } = await link.call("runStep", this.stepFor(id, spawn)));
      await adopted.promise;
      return "";
    })().finally(() => {
      leaving?.removeEventListener("abort", abandon);
      link?.close();
      release();
    });
    return Promise.race([started.promise, ran]).then(
      (child) => ({ status: Status.success, child, adopted: adopted.resolve }),
      (error) => ({ status: spawnStatus(error) }),
    );
  }

  /** Without a time limit on starting, it is refused unless it starts at once. */
  private async submit({ apps, startSeconds }: SpawnRequest): Promise<JobId> {
    const { controller } = this.host;
    const hosts = [...new Set(apps.flatMap((app) => app.hosts ?? []).map((entry) => entry.replace(/:.*/, "")))];
    const request = {
      name: basename(apps[0]?.program ?? ""),
      cwd: apps[0]?.cwd ?? "/",
      ntasks: Math.max(hosts.length, sum(apps.map(({ count, cpusEach = 1 }) => (count || 1) * cpusEach))),
      ...(hosts.length > 0 ? { nodeList: hosts, exclusive: true } : {}),
    };
    const { id } = await controller.call("submit", { request, key: randomUUID(), immediate: startSeconds === 0 });
    if (startSeconds > 0) {
      const timer = afterSeconds(startSeconds, () => controller.notify("cancelJob", { ref: { id } }));
      const { state } = await controller.call("awaitStart", { id }).finally(() => clearTimeout(timer));
      if (state !== "RUNNING") throw new Refused(Status.timeout);
    }
    return id;
  }

  private stepFor(jobId: JobId, spawn: SpawnRequest): StepRequest {
    return {
      jobId,
      name: basename(spawn.apps[0]?.program ?? ""),
      apps: [],
      spawn,
      cwd: spawn.apps[0]?.cwd ?? "/",
      env: this.host.node.baseEnv,
      geometry: { overlap: true },
      io: { stdin: { kind: "none" }, stdout: { kind: "client" }, stderr: { kind: "client" } },
      launchType: "pmix",
    };
  }
}
