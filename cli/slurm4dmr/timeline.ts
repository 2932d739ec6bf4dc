// Who held which node, and when.
import type { JobEvent, JobId, JobView } from "../../protocol/job.ts";
import type { CommandContext } from "../command.ts";
import { formatColumns } from "./columns.ts";
import { type DirectoryOption, instanceDirectory, withController } from "./directory.ts";

function describe(event: JobEvent): string {
  switch (event.kind) {
    case "started":
      return `started on ${event.nodes.length}`;
    case "grew":
    case "shrank":
      return `${event.kind} ${event.previousNodes.length} -> ${event.nodes.length} (${event.cause})`;
    case "resizeFailed":
      return `could not resize: ${event.why}`;
    case "ended":
      return `ended: ${event.state}`;
    default:
      return event.kind;
  }
}

/** Within one millisecond, nodes are given up before they are taken. */
function order(a: JobEvent, b: JobEvent): number {
  const rank = ({ kind }: JobEvent): number => ["submitted", "shrank", "ended", "started"].indexOf(kind);
  return a.time - b.time || (a.jobId === b.jobId ? 0 : rank(a) - rank(b));
}

export function formatTimeline(nodes: string[], jobs: Pick<JobView, "id" | "name">[], history: JobEvent[]): string {
  const names = new Map(jobs.map(({ id, name }) => [id, name]));
  const holdings = new Map<JobId, string[]>();
  const events = history.toSorted(order);
  const rows = events.map((event) => {
    if ("nodes" in event) holdings.set(event.jobId, event.nodes);
    if (event.kind === "ended" || event.kind === "requeued") holdings.delete(event.jobId);
    const holders = (node: string): string =>
      [...holdings].flatMap(([id, held]) => (held.includes(node) ? (names.get(id) ?? "") : [])).join(",");
    const seconds = ((event.time - (events[0]?.time ?? 0)) / 1000).toFixed(2);
    return [
      seconds,
      ...nodes.map((node) => holders(node) || "."),
      `job ${event.jobId} (${names.get(event.jobId)}) ${describe(event)}`,
    ];
  });
  return formatColumns([["SECONDS", ...nodes, "EVENT"], ...rows]);
}

export function timeline(context: CommandContext, flags: DirectoryOption): Promise<number> {
  return withController(instanceDirectory(context, flags), async (controller) => {
    const [nodes, jobs] = await Promise.all([
      controller.call("listNodes", {}),
      controller.call("listJobs", { endedSince: 0 }),
    ]);
    const histories = await Promise.all(jobs.map(({ id }) => controller.call("jobEvents", { id })));
    context.stdout.write(
      formatTimeline(
        nodes.map((node) => node.name),
        jobs,
        histories.flat(),
      ),
    );
    return 0;
  });
}
