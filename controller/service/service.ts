// What every operation has at hand.
import type { Logger } from "pino";
import type { InstanceView } from "../../protocol/client-api.ts";
import type { JobView } from "../../protocol/job.ts";
import type { Agents } from "../agents/agents.ts";
import type { Config } from "../config/load.ts";
import type { Job } from "../core/model/job.ts";
import { jobView } from "../core/views.ts";
import type { Engine } from "./engine.ts";

export interface Service {
  engine: Engine;
  agents: Agents;
  config: Config;
  log: Logger;
  owner: Pick<JobView, "user" | "uid">;
  controller: InstanceView["controller"];
  /** For each allocation, the end of the link that last claimed it. */
  holders: WeakMap<Job, Promise<void>>;
  requestStop(): void;
}

export function viewOf({ engine, owner }: Service, job: Job): JobView {
  return jobView(engine.cluster, job, owner);
}
