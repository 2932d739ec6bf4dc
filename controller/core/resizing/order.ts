// slurm4dmr resize: the user tells a malleable job which size to take.
import { Failure } from "../../../protocol/errors.ts";
import type { JobId } from "../../../protocol/job.ts";
import type { Cluster } from "../model/cluster.ts";
import { type Job, stateName } from "../model/job.ts";
import { findJob } from "../model/registry.ts";
import { settle } from "../settle.ts";
import { BY_ORDER, decideSize } from "./decide.ts";
import { nodesToCome, roomToGrow } from "./room.ts";

function refuse(why: string): never {
  throw new Failure("RESIZE_REFUSED", why);
}

/** Null returns the job to its own policy. */
export function orderResize(cluster: Cluster, id: JobId, nodes: number | null): Job {
  settle(cluster);
  const job = findJob(cluster, id);
  if (job.state.kind !== "running") refuse(`job ${id} is ${stateName(job)}, and only a running job can resize`);
  const { run } = job.state;
  const { malleable } = run;
  if (!malleable) {
    refuse(
      `job ${id} is not malleable, or has yet to call dmr_check; scontrol update NumNodes resizes any job's allocation`,
    );
  }
  if (nodes !== null) {
    const { wish } = malleable;
    if ("min" in wish && (nodes < wish.min || nodes > wish.max)) {
      refuse(`job ${id} runs on ${wish.min} to ${wish.max} nodes, not ${nodes}`);
    }
    const size = nodes - (run.resize?.reserved.length ?? 0);
    const answer = decideSize(cluster, job, run, size, BY_ORDER);
    const within = (): number =>
      run.shares.length + roomToGrow(cluster, job, run).length + nodesToCome(cluster, job, run);
    if (answer.kind === "never" || (answer.kind === "wait" && size > within())) refuse(answer.why);
  }
  malleable.order = nodes === null ? null : { nodes, reached: !run.resize && nodes === run.shares.length };
  malleable.hinted = false;
  cluster.passDue = true;
  cluster.outside.saveJob(job);
  return job;
}
