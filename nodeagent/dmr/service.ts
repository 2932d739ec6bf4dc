// Malleable steps: what libdmr talks to. Every agent relays for its own ranks, and a job's lead decides.
import { join } from "node:path";
import type { JobLaunch, JobRun } from "../../protocol/agent-api.ts";
import type { CheckpointOperation, CheckpointStatus } from "../../protocol/checkpoint.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobId } from "../../protocol/job.ts";
import type { Link } from "../../protocol/link/link.ts";
import { JobCheckpoints } from "../checkpoint/job-checkpoints.ts";
import type { LedJob } from "../job/led-job.ts";
import type { Node } from "../node.ts";
import type { Peers } from "../peers.ts";
import type { Step } from "../step/step.ts";
import type { WorldSpec } from "../step/world-launch.ts";
import type { Worker } from "../tasks/worker.ts";
import { fatalLine, type RankLeadApi, type RankRelayApi } from "./messages.ts";
import { MalleableProgram } from "./program.ts";
import { listenForRanks } from "./relay.ts";

export interface DmrService {
  /** Starts a malleable step's first world, and looks after the step from then on. */
  run(step: Step, first: WorldSpec): void;
  hint(run: JobRun): void;
  /** Called once for each job that this agent leads, before any of its steps. */
  welcome(job: LedJob, launch: JobLaunch): void;
  checkpoint(job: LedJob, operation: CheckpointOperation): CheckpointStatus;
}

/** The links between agents carry our calls beside their own. */
function alsoServing<Api>(link: unknown): Link<Api> {
  return link as Link<Api>;
}

export async function startDmrService(agent: { node: Node; peers: Peers; worker: Worker }): Promise<DmrService> {
  const { node, peers, worker } = agent;
  const programs = new Map<JobId, MalleableProgram>();
  const checkpoints = new WeakMap<LedJob, JobCheckpoints>();
  const checkpointsOf = (job: LedJob): JobCheckpoints => checkpoints.get(job) as JobCheckpoints;

  const socket = join(node.scratch, "dmr");
  worker.malleableVariables = { SLURM4DMR_SOCKET: socket };
  await listenForRanks(socket, (namespace) => alsoServing(worker.leadOf(namespace)));

  peers.onLink((link) => {
    const relay = alsoServing<RankRelayApi>(link);
    relay.serve<RankLeadApi>({
      rankSaid({ namespace, rank, message }) {
        for (const program of programs.values()) {
          const member = program.cohorts.get(namespace)?.members[rank];
          if (member) return program.hear(member, relay, message);
        }
        const line = fatalLine("a process from MPI_Comm_spawn cannot call dmr_init");
        relay.notify("tellRanks", { namespace, ranks: [rank], line });
      },
    });
  });

  return {
    run(step, first) {
      const { jobId } = step.job.run;
      if (programs.has(jobId))
        throw new Failure("NODES_BUSY", `job ${jobId} already runs a dmr_wrapper; only one at a time can resize it`);
      programs.set(jobId, new MalleableProgram(step, first, checkpointsOf(step.job)));
      void step.ended.then(() => programs.delete(jobId));
    },
    hint: ({ jobId }) => programs.get(jobId)?.checks.hint(),
    welcome: (job, { checkpoint, request }) =>
      void checkpoints.set(job, new JobCheckpoints(job, checkpoint, request.env ?? {})),
    checkpoint: (job, operation) => checkpointsOf(job).operate(operation),
  };
}
