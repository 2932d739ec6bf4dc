// Which agents are there: they register, their links close, or they fall silent.
import type { AgentApi, ControllerApi } from "../../protocol/agent-api.ts";
import { Failure } from "../../protocol/errors.ts";
import type { Link, ParamsOf } from "../../protocol/link/link.ts";
import { nodeLost, nodeUp } from "../core/lifecycle/nodes.ts";
import { reconcile } from "../core/lifecycle/restore.ts";
import { addNode } from "../core/pool.ts";
import type { Service } from "../service/service.ts";

/** An agent is pinged this often in SlurmdTimeout, and is lost when all but the first find it still silent. */
const PINGS_PER_TIMEOUT = 4;

function lose({ engine, agents, log }: Service, name: string, link: Link<AgentApi>, why: string): void {
  if (agents.links.get(name) !== link) return;
  agents.links.delete(name);
  link.close();
  engine.apply((cluster) => nodeLost(cluster, name));
  if (!engine.cluster.closed) log.warn({ node: name }, `node down: ${why}`);
}

export function register(service: Service, link: Link<AgentApi>, params: ParamsOf<ControllerApi["register"]>): void {
  const { engine, agents, log } = service;
  const { name, host, pid, address, resources, leading, outerJob = null } = params;
  const isKnown = engine.cluster.nodes.has(name);
  if (!isKnown && !engine.cluster.elastic) throw new Failure("NODE_UNKNOWN", `this instance has no node ${name}`);
  const [previous, previousLink] = [agents.records.get(name), agents.links.get(name)];
  const record = { name, host, pid, address };
  agents.records.set(name, record);
  agents.links.set(name, link);
  engine.store.unsaved.agents.set(name, record);
  if (previousLink !== link) previousLink?.close();

  const strays = engine.apply((cluster) => {
    if (!isKnown) addNode(cluster, name, outerJob);
    if (previous && (previous.pid !== pid || previous.address.socket !== address.socket)) nodeLost(cluster, name);
    nodeUp(cluster, name, resources, outerJob);
    return reconcile(cluster, name, leading);
  });
  // These may have been started again elsewhere, so they get no time to tidy up.
  for (const stray of strays) link.notify("clearNode", stray);
  log.info({ node: name, host, pid, ...resources }, "node up");
  void link.closed.then(() => lose(service, name, link, "its agent's link closed"));
}

export function giveUpOnAbsentNodes({ engine, agents }: Service): void {
  for (const name of engine.cluster.nodes.keys()) {
    if (!agents.links.has(name)) engine.apply((cluster) => nodeLost(cluster, name));
  }
}

/** It counts pings, not time, so that a controller that was itself held up blames nobody. */
export function watchAgents(service: Service): NodeJS.Timeout {
  const { agents, config } = service;
  const missed = new WeakMap<Link<AgentApi>, number>();
  function check(name: string, link: Link<AgentApi>): void {
    const count = (missed.get(link) ?? -1) + 1;
    missed.set(link, count);
    const answered = (): boolean => missed.delete(link);
    if (count === 0) link.call("ping", {}).then(answered, answered);
    if (count < PINGS_PER_TIMEOUT - 1) return;
    for (const other of agents.links.values())
      if (other !== link) other.notify("dropPeer", { address: agents.addressOf(name) });
    lose(service, name, link, "its agent does not answer");
  }
  const checkAll = (): void => {
    for (const [name, link] of agents.links) check(name, link);
  };
  return setInterval(checkAll, (config.agentTimeoutSeconds * 1000) / PINGS_PER_TIMEOUT).unref();
}
