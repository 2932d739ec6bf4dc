// Slurm's many ways to size a job, reduced to one.
import type { JobSpec } from "../model/job.ts";

export interface Geometry {
  minNodes: number;
  maxNodes: number;
  /** It takes as many nodes as it can get, not as few as will do. */
  moldable: boolean;
  /** In all. Null is `tasksPerNode` on each node. */
  tasks: number | null;
  /** With `tasks`, the most on one node. */
  tasksPerNode: number;
  /** Each node then has as many tasks as its CPUs allow. */
  tasksUnstated: boolean;
  cpusPerTask: number;
  minCpusPerNode: number;
  /** In all, with at least one on each node. */
  gpus: number;
  gpusPerNode: number;
  gpusPerTask: number;
  memory: { per: "node" | "cpu" | "gpu"; mb: number } | null;
  exclusive: boolean;
  overcommit: boolean;
  /** Tasks are dealt out in turn, rather than filling each node. */
  spread: boolean;
}

function memoryOf({ memoryMb, memoryPerCpuMb, memoryPerGpuMb }: JobSpec): Geometry["memory"] {
  if (memoryMb !== undefined) return { per: "node", mb: memoryMb };
  if (memoryPerCpuMb !== undefined) return { per: memoryPerCpuMb === 0 ? "node" : "cpu", mb: memoryPerCpuMb };
  return memoryPerGpuMb ? { per: "gpu", mb: memoryPerGpuMb } : null;
}

export function geometryOf(request: JobSpec): Geometry {
  const { nodes, ntasksPerNode, gpusPerTask = 0, gpusPerNode = 0, exclusive = false, overcommit = false } = request;
  const tasks = request.ntasks ?? (request.gpus && gpusPerTask ? Math.ceil(request.gpus / gpusPerTask) : null);
  const gpus = gpusPerTask || gpusPerNode ? 0 : (request.gpus ?? 0);
  const minNodes = Math.max(
    Math.min(nodes ?? 1, tasks ?? Infinity),
    new Set(request.nodeList).size,
    tasks && ntasksPerNode ? Math.ceil(tasks / ntasksPerNode) : 1,
    gpusPerNode ? Math.ceil((request.gpus ?? 0) / gpusPerNode) : 1,
  );
  const asked = request.maxNodes ?? nodes ?? (tasks || gpus ? Infinity : 1);
  const most = Math.min(asked, tasks ?? Infinity, gpus || Infinity);
  return {
    minNodes,
    maxNodes: Math.max(minNodes, most),
    moldable: request.maxNodes !== undefined,
    tasks: tasks && Math.max(tasks, minNodes),
    tasksPerNode: ntasksPerNode ?? (tasks ? Infinity : 1),
    tasksUnstated: !tasks && !ntasksPerNode && !gpusPerTask,
    cpusPerTask: request.cpusPerTask ?? 1,
    minCpusPerNode: request.minCpusPerNode ?? 1,
    gpus,
    gpusPerNode,
    gpusPerTask,
    memory: memoryOf(request),
    exclusive,
    overcommit,
    spread: exclusive || overcommit,
  };
}

export function leastTasks({ tasks, minNodes, tasksPerNode }: Geometry): number {
  return tasks ?? minNodes * tasksPerNode;
}

export function leastCpus(geometry: Geometry): number {
  const { minNodes, minCpusPerNode, cpusPerTask, overcommit } = geometry;
  return Math.max(minNodes * minCpusPerNode, (overcommit ? minNodes : leastTasks(geometry)) * cpusPerTask);
}
