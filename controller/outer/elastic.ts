// Asks the site for nodes while the instance wants more, and gives idle ones back.
import { messageOf } from "../../protocol/errors.ts";
import { compareHosts } from "../../protocol/hostlist.ts";
import { SITE_POLL_MS } from "../../protocol/site.ts";
import type { Pool } from "../settings.ts";
import type { Expanders } from "./expanders.ts";

export interface ElasticRules {
  idleSeconds: number;
  /** Set when the main job may itself be shrunk. */
  mainJob: string | undefined;
}

/** The site accepts such a job, and then never starts it. */
const HOPELESS = /^Partition(Config|NodeLimit|TimeLimit)$|PerJob(Limit)?$|^BadConstraints$|^Invalid/;
/** After a refusal, the queue's wish does not go away by itself. */
const PAUSE_AFTER_REFUSAL_MS = 60_000;

type PoolNode = ReturnType<Pool["nodes"]>[number];

export class ElasticPool {
  private readonly pool: Pool;
  private readonly expanders: Expanders;
  private readonly rules: ElasticRules;
  /** The size of each expander job whose agents have not all come. */
  private readonly awaited = new Map<string, number>();
  private readonly idleSince = new Map<string, number>();
  private readonly everUsed = new Set<string>();
  private nextPoll = 0;
  private nextRequest = 0;
  private timer: NodeJS.Timeout | undefined;
  /** One review at a time, since each may wait for the site. */
  private work: Promise<unknown>;
  private reviewQueued = false;
  private stopped = false;

  constructor(pool: Pool, expanders: Expanders, rules: ElasticRules, takingOver: boolean) {
    this.pool = pool;
    this.expanders = expanders;
    this.rules = rules;
    this.work = takingOver ? expanders.cancelPending().catch(console.error) : Promise.resolve();
    pool.onChange(() => this.schedule());
  }

  /** A running expander job ends with its agents. */
  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    await this.work;
    await this.expanders.cancelPending().catch(console.error);
  }

  private schedule(): void {
    if (this.reviewQueued) return;
    this.reviewQueued = true;
    this.work = this.work.then(() => this.review()).catch(console.error);
  }

  private async review(): Promise<void> {
    this.reviewQueued = false;
    if (this.stopped) return;
    try {
      await this.followAwaited();
      await this.request();
      await this.giveBack();
    } finally {
      this.setAlarm();
    }
  }

  private arrived(id: string): number {
    return this.pool.nodes().filter((node) => node.outerJob === id).length;
  }

  private refuse(why: string): void {
    console.error(`no further nodes: ${why}`);
    this.pool.refuse(why);
    if (this.pool.wanted() > 0) this.nextRequest = performance.now() + PAUSE_AFTER_REFUSAL_MS;
  }

  /** Agents announce themselves, so the site is asked only to learn of a job that will never start. */
  private async followAwaited(): Promise<void> {
    for (const [id, size] of this.awaited) if (this.arrived(id) >= size) this.awaited.delete(id);
    if (this.awaited.size === 0 || performance.now() < this.nextPoll) return;
    this.nextPoll = performance.now() + SITE_POLL_MS;
    const active = await this.expanders.active();
    for (const id of [...this.awaited.keys()]) {
      const reason = active.get(id);
      if (reason !== undefined && !HOPELESS.test(reason)) continue;
      this.awaited.delete(id);
      this.refuse(
        reason
          ? `the site will never start expander job ${id} (${reason})`
          : `expander job ${id} ended before its nodes came`,
      );
      await this.expanders.cancel(id);
    }
  }

  private async request(): Promise<void> {
    const wanted = this.pool.wanted();
    let coming = 0;
    for (const [id, size] of [...this.awaited]) {
      const missing = size - this.arrived(id);
      if (missing < size || coming < wanted) {
        coming += missing;
      } else {
        this.awaited.delete(id);
        await this.expanders.cancel(id);
      }
    }
    if (wanted <= coming || performance.now() < this.nextRequest) return;
    try {
      this.awaited.set(await this.expanders.submit(wanted - coming), wanted - coming);
      this.nextPoll = performance.now() + SITE_POLL_MS;
    } catch (error) {
      this.refuse(messageOf(error));
    }
  }

  /** The outer job of a node that may be given back. The main job's nodes are idle at first without being spare. */
  private ownerOf({ name, outerJob }: PoolNode): string | undefined {
    if (outerJob) return this.awaited.has(outerJob) ? undefined : outerJob;
    return this.everUsed.has(name) ? this.rules.mainJob : undefined;
  }

  private async giveBack(): Promise<void> {
    const [now, nodes, wanted] = [performance.now(), this.pool.nodes(), this.pool.wanted() > 0];
    for (const { name, idle, up } of nodes) {
      if (!idle && up) this.everUsed.add(name);
      if (up ? !idle || wanted : !idle) this.idleSince.delete(name);
      else if (!this.idleSince.has(name)) this.idleSince.set(name, now);
    }
    const isSpare = (node: PoolNode): boolean =>
      this.ownerOf(node) !== undefined &&
      now - (this.idleSince.get(node.name) ?? Infinity) >= this.rules.idleSeconds * 1000;

    const returns = [...new Set(nodes.filter(isSpare).map((node) => node.outerJob))].map((outerJob) => {
      const own = nodes.filter((node) => node.outerJob === outerJob).sort((a, b) => compareHosts(a.name, b.name));
      const whole = outerJob !== undefined && own.every(isSpare);
      // A job cannot lose its first node, where its script runs.
      const leaving = whole ? own : own.slice(1).filter(isSpare);
      for (const { name } of leaving) this.forget(name);
      if (whole) return this.expanders.cancel(outerJob);
      const kept = own.filter((node) => !leaving.includes(node)).map((node) => node.name);
      return leaving.length > 0 && this.expanders.shrink(outerJob ?? this.rules.mainJob ?? "", kept);
    });
    await Promise.all(returns);
  }

  private forget(name: string): void {
    this.pool.remove(name);
    this.idleSince.delete(name);
    this.everUsed.delete(name);
  }

  private setAlarm(): void {
    clearTimeout(this.timer);
    const now = performance.now();
    const idleEnds = [...this.idleSince.values()].map((since) => since + this.rules.idleSeconds * 1000);
    const times = [...idleEnds, this.nextRequest].filter((time) => time > now);
    if (this.awaited.size > 0) times.push(this.nextPoll);
    if (times.length > 0 && !this.stopped) this.timer = setTimeout(() => this.schedule(), Math.min(...times) - now + 1);
  }
}
