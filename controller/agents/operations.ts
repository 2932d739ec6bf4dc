// What agents ask of the controller.
import type { AgentApi, ControllerApi } from "../../protocol/agent-api.ts";
import { Failure } from "../../protocol/errors.ts";
import type { StepRecord } from "../../protocol/job.ts";
import type { Handlers, Link, ParamsOf } from "../../protocol/link/link.ts";
import { jobEnded } from "../core/lifecycle/end.ts";
import { nodeLost, nodeUp } from "../core/lifecycle/nodes.ts";
import { reconcile } from "../core/lifecycle/restore.ts";
import { attemptOf } from "../core/model/job.ts";
import { findJob } from "../core/model/registry.ts";
import { resizeOperations } from "../service/resize.ts";
import type { Service } from "../service/service.ts";

function register(service: Service, link: Link<AgentApi>, params: ParamsOf<ControllerApi["register"]>): void {
  const { engine, agents, log } = service;
  const { name, host, pid, address, resources, leading } = params;
  if (!engine.cluster.nodes.has(name)) throw new Failure("NODE_UNKNOWN", `this instance has no node ${name}`);
  const [previous, previousLink] = [agents.records.get(name), agents.links.get(name)];
  const record = { name, host, pid, address };
  agents.records.set(name, record);
  agents.links.set(name, link);
  engine.store.unsaved.agents.set(name, record);
  if (previousLink !== link) previousLink?.close();

  const strays = engine.apply((cluster) => {
    if (previous && (previous.pid !== pid || previous.address.socket !== address.socket)) nodeLost(cluster, name);
    nodeUp(cluster, name, resources);
    return reconcile(cluster, name, leading);
  });
  void engine.commit().then(() => {
    for (const stray of strays) link.notify("endJob", { ...stray, cause: "nodeFailed" });
  });
  log.info({ node: name, host, pid, ...resources }, "node up");

  void link.closed.then(() => {
    if (agents.links.get(name) !== link) return;
    agents.links.delete(name);
    engine.apply((cluster) => nodeLost(cluster, name));
    if (!engine.cluster.closed) log.warn({ node: name }, "node down: its agent's link closed");
  });
}

function recordStep({ engine }: Service, record: StepRecord): Promise<void> {
  return engine.change((cluster) => {
    const jobStart = attemptOf(findJob(cluster, record.jobId))?.startTime ?? 0;
    const known = engine.store.step(record.jobId, record.stepId);
    // An earlier attempt of a requeued job may have had a step of this number.
    const startTime = known && known.startTime >= jobStart ? known.startTime : cluster.now;
    engine.store.saveStep({ ...record, startTime, endTime: record.state === "RUNNING" ? null : cluster.now });
  });
}

export function agentOperations(service: Service, link: Link<AgentApi>): Handlers<ControllerApi> {
  const { killWaitSeconds, launchType } = service.config;
  return {
    // It answers before the commit, so that the agent has its settings ahead of its first job.
    register(params) {
      register(service, link, params);
      return { killWaitSeconds, launchType };
    },
    jobEnded: (report) => service.engine.change((cluster) => jobEnded(cluster, report)),
    recordStep: (record) => recordStep(service, record),
    ...resizeOperations(service),
  };
}
