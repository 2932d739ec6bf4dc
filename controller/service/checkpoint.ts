// Passes checkpoint operations on to the job's lead.
import type { CheckpointOperation, CheckpointStatus, RestartOperation } from "../../protocol/checkpoint.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";
import { LONGEST_TIMER_MS } from "../../protocol/timer.ts";
import { leadOf, runId } from "../core/model/job.ts";
import { restart } from "../core/verbs/checkpoint.ts";
import { jobById, runningJob } from "./queries.ts";
import type { Service } from "./service.ts";

async function askLead(service: Service, id: JobId, operation: CheckpointOperation): Promise<CheckpointStatus> {
  await service.engine.commit();
  const { job, run } = runningJob(service, id);
  if (job.state.kind === "suspended") throw new Failure("DISABLED", `job ${id} is suspended; resume it first`);
  const lead = service.agents.links.get(leadOf(run));
  if (!lead) throw new Failure("NODES_BUSY", `node ${leadOf(run)} has yet to find the restarted controller; try again`);
  return lead.call("checkpointJob", { ...operation, ...runId(job) });
}

export async function checkpoint(
  service: Service,
  id: JobId,
  operation: CheckpointOperation | RestartOperation,
): Promise<CheckpointStatus> {
  if (operation.operation !== "restart") return askLead(service, id, operation);
  await service.engine.until(`job ${id}`, () => jobById(service, id).state.kind !== "completing");
  const imageDir = await service.engine.change((cluster) => restart(cluster, id, operation));
  return { startTime: 0, imageDir, errorCode: 0, errorMessage: "" };
}

/** With CheckpointBeforeEnd: from then on no job starts, and those that can are vacated. */
export function vacateBeforeEnd(service: Service): NodeJS.Timeout | undefined {
  const { engine, config, log } = service;
  const delay = engine.cluster.endTime - config.checkpointBeforeEndSeconds * 1000 - engine.cluster.now;
  if (config.checkpointBeforeEndSeconds === 0 || delay > LONGEST_TIMER_MS) return undefined;
  function vacateAll(): void {
    engine.apply((cluster) => Object.assign(cluster, { closed: true }));
    for (const { id } of engine.cluster.placed) {
      askLead(service, id, { operation: "vacate" }).catch((error) => log.info({ job: id }, messageOf(error)));
    }
  }
  return setTimeout(vacateAll, Math.max(0, delay));
}
