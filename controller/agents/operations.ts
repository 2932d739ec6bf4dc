// What agents ask of the controller.
import type { AgentApi, ControllerApi } from "../../protocol/agent-api.ts";
import type { StepRecord } from "../../protocol/job.ts";
import type { Handlers, Link } from "../../protocol/link/link.ts";
import { jobEnded } from "../core/lifecycle/end.ts";
import { attemptOf } from "../core/model/job.ts";
import { findJob } from "../core/model/registry.ts";
import { recordCheckpoint } from "../core/verbs/checkpoint.ts";
import { resizeOperations } from "../service/resize.ts";
import type { Service } from "../service/service.ts";
import { register } from "./presence.ts";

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
    recordCheckpoint: ({ imageDir, vacate, ...id }) =>
      service.engine.change((cluster) => recordCheckpoint(cluster, id, imageDir, vacate)),
    ...resizeOperations(service),
  };
}
