// Makes a job's next run go on from its last checkpoint. The request is adjusted for that run, and put back afterwards.
import type { Cluster } from "../model/cluster.ts";
import type { Checkpoint, Job, Resumption } from "../model/job.ts";
import { isInService } from "../model/node.ts";
import { overlay } from "../model/overlay.ts";
import { partitionNames } from "../scheduling/demand.ts";
import { geometryOf } from "../scheduling/geometry.ts";

type Adjustment = Resumption["original"];

export function startAfresh(job: Job): void {
  if (job.resumption) job.request = overlay(job.request, job.resumption.original);
  job.resumption = null;
}

/** The same tasks for each node, on another number of nodes. */
function resized({ request }: Job, nodes: number, nodeList: string[] | null): Adjustment {
  const { tasks, minNodes, maxNodes } = geometryOf(request);
  const ntasks = tasks && minNodes === maxNodes ? Math.ceil((tasks * nodes) / minNodes) : tasks;
  return { nodes, nodeList, ntasks };
}

function resume(job: Job, imageDir: string, adjust: () => Adjustment): void {
  startAfresh(job);
  const { nodes = null, maxNodes = null, nodeList = null, ntasks = null, appendOutput = null } = job.request;
  job.resumption = { imageDir, original: { nodes, maxNodes, nodeList, ntasks, appendOutput } };
  job.request = overlay(job.request, { ...adjust(), appendOutput: true });
}

/** With `stick`, on exactly the nodes that it had then. */
export function resumeFrom(job: Job, { imageDir, nodes }: Checkpoint, stick: boolean): void {
  resume(job, imageDir, () => (stick ? resized(job, nodes.length, nodes) : {}));
}

/** After a failure, or in a new allocation, the job makes do with the nodes that there are. */
export function resumeOnRemainingNodes(cluster: Cluster, job: Job, { imageDir }: Checkpoint): void {
  const names = partitionNames(cluster, job.request);
  const remaining = Math.max(
    ...names.map((name) => cluster.partitions.get(name)?.nodes.filter(isInService).length ?? 0),
  );
  resume(job, imageDir, () => {
    const { minNodes } = geometryOf(job.request);
    const nodes = remaining > 0 ? Math.min(remaining, minNodes) : minNodes;
    return nodes < minNodes || job.request.nodeList ? resized(job, nodes, null) : {};
  });
}
