// Nodes that a job's own processes ask for or give back, through the controller's resize transaction.

import { Failure } from "../../protocol/errors.ts";
import { matchHost } from "../../protocol/hostlist.ts";
import type { ResizeAnswer } from "../../protocol/resize.ts";
import { deferred } from "../deferred.ts";
import type { NodeChange } from "../launch/plugin.ts";
import { jobNode } from "../step/layout.ts";
import { afterSeconds } from "../timer.ts";
import type { LedJob } from "./led-job.ts";

export class NodeChanges {
  private readonly job: LedJob;
  private hinted = deferred();
  private underway = false;

  constructor(job: LedJob) {
    this.job = job;
  }

  /** The controller says that asking again would succeed. */
  hint(): void {
    this.hinted.resolve();
  }

  grow({ count, names }: NodeChange, waitSeconds: number): Promise<string[]> {
    return this.transact(async (held) => {
      const include = names.filter((name) => !matchHost(name, held));
      const nodes = held.length + Math.max(include.length, count - (names.length - include.length));
      if (nodes === held.length) return [];
      const { added } = await this.propose(nodes, include, waitSeconds);
      await this.job.services.controller.call("commitResize", this.job.run);
      return added.map((share) => share.node);
    });
  }

  shrink({ count, names }: NodeChange): Promise<string[]> {
    return this.transact(async (held) => {
      const busy = new Set([this.job.leadNode, ...this.job.liveTasks().map(({ node }) => node)]);
      const named = names.map((name) => jobNode(name, held));
      const release = [...new Set([...named, ...held.filter((node) => !busy.has(node)).reverse()])];
      release.splice(Math.max(count, named.length));
      if (release.length < count || release.some((node) => busy.has(node)))
        throw new Failure("NODES_BUSY", "a job can give back neither its first node nor one that still runs a task");
      await this.propose(held.length - release.length, [], 0);
      await this.job.services.controller.call("commitResize", { ...this.job.run, release });
      return release;
    });
  }

  /** The job has only one transaction, and a dmr_wrapper counts on having it. */
  private async transact(change: (held: string[]) => Promise<string[]>): Promise<string[]> {
    const { job } = this;
    if (this.underway || [...job.steps.values()].some((step) => step.request.malleable))
      throw new Failure("NODES_BUSY", "another request, or a dmr_wrapper, is already resizing the job");
    this.underway = true;
    try {
      return await change(job.facts.shares.map((share) => share.node));
    } finally {
      this.underway = false;
      job.services.controller.notify("withdrawResize", job.run);
    }
  }

  private async propose(
    nodes: number,
    include: string[],
    waitSeconds: number,
  ): Promise<ResizeAnswer & { kind: "resize" }> {
    const { job } = this;
    let late = waitSeconds <= 0;
    const expire = (): void => {
      late = true;
      this.hint();
    };
    const timer = afterSeconds(waitSeconds, expire);
    try {
      for (;;) {
        this.hinted = deferred();
        const wish = { policy: "size", nodes, include } as const;
        const answer = await job.services.controller.call("proposeResize", { ...job.run, wish });
        if (answer.kind === "resize" && answer.nodes === nodes) return answer;
        if (answer.kind !== "wait" || late)
          throw new Failure("RESIZE_REFUSED", "why" in answer ? answer.why : "the job has other orders");
        await Promise.race([this.hinted.promise, job.ended]);
      }
    } finally {
      clearTimeout(timer);
    }
  }
}
