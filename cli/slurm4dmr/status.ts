import type { CommandContext } from "../command.ts";
import { formatColumns } from "./columns.ts";
import { type DirectoryOption, instanceDirectory, withController } from "./directory.ts";

export async function status(context: CommandContext, flags: DirectoryOption & { json?: boolean }): Promise<number> {
  const dir = instanceDirectory(context, flags);
  const [{ controller, jobs, endTime }, nodes] = await withController(dir, (link) =>
    Promise.all([link.call("describeInstance", {}), link.call("listNodes", {})]),
  );
  if (flags.json) {
    context.stdout.write(`${JSON.stringify({ dir, controller, endTime, jobs, nodes }, null, 2)}\n`);
    return 0;
  }
  const summary = formatColumns([
    ["instance", dir],
    ["controller", `${controller.url} (process ${controller.pid} on ${controller.host})`],
    ["jobs", `${jobs.running} running, ${jobs.pending} pending`],
  ]);
  const rows = nodes.map((node) => [
    node.name,
    `${node.state}${node.draining ? "+DRAIN" : ""}`,
    `${node.allocated.cpus}/${node.cpus}`,
    `${node.allocated.memoryMb}/${node.memoryMb}`,
    `${node.pid ?? "-"}`,
  ]);
  context.stdout.write(`${summary}\n${formatColumns([["NODE", "STATE", "CPUS", "MEMORY_MB", "AGENT"], ...rows])}`);
  return 0;
}
