// PMIx_Allocation_request: a job's own processes extend or release its nodes and its time.
import { AllocationAction, type Attribute, type Proc, Status } from "../../../native/pmix/types.ts";
import { expandHostlist } from "../../../protocol/hostlist.ts";
import type { JobView } from "../../../protocol/job.ts";
import { jobIdOf } from "../../ranks.ts";
import { type Directives, Refused } from "../directives.ts";
import type { NodeHost } from "./host.ts";
import { namedJob } from "./tools.ts";
import type { Answer } from "./upcalls.ts";

/** The controller caps a limit at what the partition and the instance allow. Less than was asked for is a refusal. */
async function changeTime(host: NodeHost, job: JobView, seconds: number): Promise<() => Promise<unknown>> {
  const set = (limit: number | null): Promise<JobView[]> =>
    host.controller.call("updateJob", { ref: { id: job.id }, changes: { timeLimitSeconds: limit } });
  const undo = (): Promise<unknown> => set(job.request.timeLimitSeconds ?? null);
  if (job.timeLimitSeconds === null && seconds > 0) return undo;
  const wanted = (job.timeLimitSeconds ?? 0) + seconds;
  if (wanted <= job.elapsedSeconds) throw new Refused(Status.badParameter);
  const [changed] = await set(wanted).catch(() => []);
  if (changed?.timeLimitSeconds === wanted) return undo;
  await undo();
  throw new Refused(Status.outOfResource);
}

export async function allocate(
  host: NodeHost,
  proc: Proc,
  action: number,
  directives: Directives,
): Promise<Answer<"allocate">> {
  const grow = action === AllocationAction.extend;
  const id = jobIdOf(proc.namespace);
  if (id === undefined || (!grow && action !== AllocationAction.release)) return { status: Status.notSupported };
  if ((namedJob(directives) ?? id) !== id) return { status: Status.notSupported };
  const { job } = await host.controller.call("locateJob", { id });
  const names = expandHostlist(directives.text("alloc.nlist") ?? "");
  // Nodes come and go whole, so CPUs are rounded in the job's favour.
  const forCpus = (grow ? Math.ceil : Math.floor)(
    (directives.count("alloc.ncpus") ?? 0) / (job.shares[0]?.cpus.length ?? 1),
  );
  const count = Math.max(directives.count("alloc.nnodes") ?? 0, names.length, forCpus);
  const seconds = directives.count("alloc.time") ?? 0;
  if (count === 0 && seconds === 0) return { status: Status.badParameter };

  const undo = seconds > 0 ? await changeTime(host, job, grow ? seconds : -seconds) : undefined;
  const request = {
    namespace: proc.namespace,
    grow,
    change: { count, names },
    waitSeconds: directives.count("timeout") ?? 0,
  };
  const { status, nodes = [] } = count > 0 ? await host.ask("pmixResize", request) : { status: Status.success };
  if (status !== Status.success) {
    await undo?.();
    return { status };
  }
  const result: Attribute[] = [
    ["pmix.alloc.id", "string", String(id)],
    ["pmix.alloc.nnodes", "uint64", nodes.length],
    ["pmix.alloc.nlist", "string", nodes.join(",")],
  ];
  const requestId = directives.text("alloc.reqid");
  if (requestId) result.push(["pmix.alloc.reqid", "string", requestId]);
  return { status, result };
}
