// Malleable steps: what libdmr talks to.
import type { JobRun } from "../../protocol/agent-api.ts";
import type { ControllerLink } from "../controller-link.ts";
import type { Node } from "../node.ts";
import type { Peers } from "../peers.ts";
import type { Step } from "../step/step.ts";
import type { WorldSpec } from "../step/world-launch.ts";
import type { Worker } from "../tasks/worker.ts";

export interface DmrService {
  /** Starts a malleable step's first world, and looks after the step from then on. */
  run(step: Step, first: WorldSpec): void;
  hint(run: JobRun): void;
}

export async function startDmrService(_: {
  node: Node;
  controller: ControllerLink;
  peers: Peers;
  worker: Worker;
}): Promise<DmrService> {
  return { run: (step, first) => void step.startWorld(first), hint: () => {} };
}
