import type { JobRequest } from "../../../protocol/job-request.ts";

type Changes = { [Field in keyof JobRequest]?: JobRequest[Field] | null };

const memories = ["memoryMb", "memoryPerCpuMb", "memoryPerGpuMb"] as const;

/** Lays changes over a request. A null clears a field, a node count replaces a range, and one kind of memory another. */
export function overlay<Request extends Partial<JobRequest>>(request: Request, changes: Changes): Request {
  const replaced = [
    ...(changes.nodes ? ["maxNodes"] : []),
    ...(memories.some((each) => changes[each] != null) ? memories : []),
  ];
  const kept = Object.entries(request).filter(([field]) => !replaced.includes(field));
  const merged = Object.entries({ ...Object.fromEntries(kept), ...changes });
  return Object.fromEntries(merged.filter(([, value]) => value !== null)) as Request;
}
