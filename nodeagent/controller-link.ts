// The agent's link to the controller. Jobs do not depend on it: when it breaks, calls wait for the next one.
import { setTimeout as delay } from "node:timers/promises";
import type { AgentApi, AgentSettings, ControllerApi } from "../protocol/agent-api.ts";
import { isFailure, messageOf } from "../protocol/errors.ts";
import { connectController, readInstance } from "../protocol/instance.ts";
import type { Caller, Handlers, Link, ParamsOf, ResultOf } from "../protocol/link/link.ts";
import { type Deferred, deferred } from "./deferred.ts";
import type { Node } from "./node.ts";

const FIRST_RETRY_MS = 20;
const LONGEST_RETRY_MS = 200;

type Registration = ParamsOf<ControllerApi["register"]>;

/** How long the controller may stay away before the agent gives up, rather than hold its node for ever. */
export interface Patience {
  atFirstMs: number;
  laterMs: number;
}

export class ControllerLink implements Caller<ControllerApi> {
  private readonly node: Node;
  private readonly patience: Patience;
  private current: Deferred<Link<ControllerApi>> = deferred();
  private knownSettings: AgentSettings | undefined;

  constructor(node: Node, patience: Patience) {
    this.node = node;
    this.patience = patience;
  }

  /** Known before the controller starts any job here. */
  get settings(): AgentSettings {
    if (!this.knownSettings) throw new Error("the agent has not registered yet");
    return this.knownSettings;
  }

  /** Sent again if the link breaks before the answer. */
  async call<Name extends keyof ControllerApi>(
    method: Name,
    params: ParamsOf<ControllerApi[Name]>,
  ): Promise<ResultOf<ControllerApi[Name]>> {
    for (;;) {
      const link = await this.current.promise;
      try {
        return await link.call(method, params);
      } catch (error) {
        if (!isFailure(error, "UNREACHABLE")) throw error;
        await link.closed;
      }
    }
  }

  notify<Name extends keyof ControllerApi>(method: Name, params: ParamsOf<ControllerApi[Name]>): void {
    this.call(method, params).catch((error) => console.error(`${this.node.name}: ${method}: ${messageOf(error)}`));
  }

  /** Stays registered for as long as it can, then throws. */
  async maintain(handlers: Handlers<AgentApi>, registration: () => Registration): Promise<never> {
    const { atFirstMs, laterMs } = this.patience;
    for (let link = await this.connect(atFirstMs); ; link = await this.connect(laterMs)) {
      link.serve<AgentApi>(handlers);
      const registered = link.call("register", registration());
      this.current.resolve(link);
      const closed = link.closed.then(() => {
        this.current = deferred();
      });
      try {
        this.knownSettings = await registered;
      } catch (error) {
        if (!isFailure(error, "UNREACHABLE")) throw error;
      }
      await closed;
      await delay(FIRST_RETRY_MS);
    }
  }

  private async connect(patienceMs: number): Promise<Link<ControllerApi>> {
    const deadline = performance.now() + patienceMs;
    for (let pause = FIRST_RETRY_MS; ; pause = Math.min(2 * pause, LONGEST_RETRY_MS)) {
      // This throws when the endpoint file is gone: the instance was stopped, or its directory removed.
      const instance = readInstance(this.node.instance.dir);
      try {
        const link = await connectController<ControllerApi>(instance);
        this.node.instance = instance;
        return link;
      } catch (error) {
        if (performance.now() > deadline) throw error;
      }
      await delay(pause);
    }
  }
}
