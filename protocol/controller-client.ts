// A client's calls to the controller. They wait out a restart, and are repeated where that is safe.
import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { ClientApi } from "./client-api.ts";
import { Failure, isFailure } from "./errors.ts";
import { connectController, type Instance, readInstance } from "./instance.ts";
import type { Caller, Link, ParamsOf, ResultOf } from "./link/link.ts";

const PATIENCE_MS = 20_000;
const LONGEST_PAUSE_MS = 100;

/** Doing these twice differs from doing them once, so after a lost answer the user must decide. */
const UNREPEATABLE: ReadonlySet<keyof ClientApi> = new Set(["signalJob", "controlJob", "shutdown"] as const);

export class ControllerClient implements Caller<ClientApi> {
  private current: Instance;
  private link: Promise<Link<ClientApi>> | undefined;
  /** An allocation lasts as long as its link, so a new link must claim it again. */
  private allocation: ParamsOf<ClientApi["submit"]> | undefined;
  private closing = false;
  private unanswered = 0;
  private isConnected = false;

  /** Throws if no instance runs there. */
  constructor(dir: string | undefined) {
    this.current = readInstance(dir);
  }

  get instance(): Instance {
    return this.current;
  }

  /** It is connected, and closing it would end no wait and no allocation. */
  get isIdle(): boolean {
    return this.isConnected && !this.closing && this.unanswered === 0 && !this.allocation;
  }

  call<Name extends keyof ClientApi>(
    method: Name,
    params: ParamsOf<ClientApi[Name]>,
  ): Promise<ResultOf<ClientApi[Name]>> {
    this.unanswered++;
    const keyed = method === "submit" ? { key: randomUUID(), ...params } : params;
    return this.insist(method, keyed).finally(() => this.unanswered--);
  }

  notify<Name extends keyof ClientApi>(method: Name, params: ParamsOf<ClientApi[Name]>): void {
    this.call(method, params).catch(() => {});
  }

  /** Resolves when the instance has stopped, or its controller has stayed away. */
  async stopped(): Promise<void> {
    try {
      for (;;) await (await this.connected()).closed;
    } catch {
      // That is what was waited for.
    }
  }

  close(): void {
    this.closing = true;
    this.link?.then((link) => link.close()).catch(() => {});
  }

  private async insist<Name extends keyof ClientApi>(
    method: Name,
    params: ParamsOf<ClientApi[Name]>,
  ): Promise<ResultOf<ClientApi[Name]>> {
    for (;;) {
      const link = await this.connected();
      try {
        const result = await link.call(method, params);
        if (method === "submit") this.remember(params as ParamsOf<ClientApi["submit"]>);
        return result;
      } catch (error) {
        if (!isFailure(error, "UNREACHABLE") || this.closing) throw error;
        if (UNREPEATABLE.has(method))
          throw new Failure(
            "UNREACHABLE",
            "the controller went down before it answered; check whether this took effect",
          );
        await link.closed;
      }
    }
  }

  private remember(submission: ParamsOf<ClientApi["submit"]>): void {
    if (submission.request.script === undefined) this.allocation = submission;
  }

  private connected(): Promise<Link<ClientApi>> {
    this.link ??= this.connect();
    return this.link;
  }

  private async connect(): Promise<Link<ClientApi>> {
    const deadline = performance.now() + PATIENCE_MS;
    for (let pause = 5; !this.closing; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        return this.adopt(await connectController<ClientApi>(this.current));
      } catch (error) {
        if (performance.now() > deadline) throw error;
      }
      await delay(pause);
      this.current = readInstance(this.current.dir); // Throws once the instance has been stopped.
    }
    throw new Failure("UNREACHABLE", "the command has ended");
  }

  private adopt(link: Link<ClientApi>): Link<ClientApi> {
    if (this.allocation) link.notify("submit", this.allocation);
    this.isConnected = true;
    void link.closed.then(() => {
      this.isConnected = false;
      this.link = undefined;
      if (this.allocation && !this.closing) this.connected().catch(() => {});
    });
    return link;
  }
}
