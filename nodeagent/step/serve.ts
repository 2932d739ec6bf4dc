// Runs one client's step: waits for its CPUs, starts it, and passes on input and signals.
import { constants } from "node:os";
import { sum } from "../../protocol/counts.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";
import type { Handlers, Link } from "../../protocol/link/link.ts";
import type { StepApi, StepClientApi, StepRequest, StepResult } from "../../protocol/step-api.ts";
import type { LedJob } from "../job/led-job.ts";
import { namespaceOf } from "../ranks.ts";
import { spawnWorld } from "./spawn.ts";
import type { Step } from "./step.ts";

export function stepHandlers(client: Link<StepClientApi>, findJob: (id: JobId) => Promise<LedJob>): Handlers<StepApi> {
  let step: Step | undefined;
  const abandoned = new AbortController();
  const worlds = () => [...(step?.worlds ?? [])];

  function kill(): void {
    abandoned.abort(new Failure("JOB_ENDED", "the step was cancelled before it started"));
    // A job that is being cancelled sends TERM to srun too. Its tasks still get their time to finish.
    if (!step?.job.isEnding) step?.kill();
  }

  async function runStep(asked: StepRequest): Promise<StepResult> {
    void client.closed.then(kill);
    const job = await findJob(asked.jobId);
    const { controller, dmr, plugins } = job.services;
    const [request, plugin] = await plugins.prepare(asked, job, controller.settings.launchType);
    const claim = await job.queue.admit(request, abandoned.signal, () => client.notify("stepWaiting", {}));
    const running = job.addStep(request, claim, plugin, client);
    step = running;

    const { hosts, shares } = claim;
    const nodes = shares.map((share) => share.node);
    const cpus = sum(shares.map((share) => share.cpus.length));
    const record = { jobId: request.jobId, stepId: running.id, name: request.name, nodes, tasks: hosts.length, cpus };
    const letGo = running.hold();
    try {
      const first = { hosts, shares, apps: request.apps, readsInput: true };
      if (request.spawn) await spawnWorld(running, request.spawn);
      else if (request.malleable) dmr.run(running, first);
      else running.startWorld(first);
    } finally {
      letGo();
    }
    client.notify("stepStarted", { stepId: running.id, hosts, namespace: namespaceOf(job.run, running.id, 0) });
    controller.notify("recordStep", { ...record, state: "RUNNING", exit: null, usage: null });
    const outcome = await running.ended;
    controller.notify("recordStep", { ...record, ...outcome });
    return { exit: outcome.exit };
  }

  return {
    runStep,
    stepInput: async ({ bytes }) => void (await Promise.all(worlds().map((world) => world.launched.writeInput(bytes)))),
    signalStep: ({ signal }) => (signal === constants.signals.SIGKILL ? kill() : step?.signal(signal)),
    resizeTerminal: ({ rows, columns }) => worlds()[0]?.launched.resizeTerminal(rows, columns),
    stepStatus: () => worlds().flatMap((world) => world.tasks()),
  };
}
