import type { JobId } from "../../protocol/job.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, withController } from "./directory.ts";

export async function resize(
  context: CommandContext,
  id: JobId,
  size: number | "auto",
  flags: DirectoryOption,
): Promise<number> {
  const nodes = size === "auto" ? null : size;
  const job = await withController(instanceDirectory(context, flags), (controller) =>
    controller.call("resizeJob", { id, nodes }),
  );
  const next = nodes === null ? "follows its own policy again" : `takes ${nodes} at its next check`;
  context.stdout.write(`job ${id} has ${job.nodes.length} of the nodes, and ${next}\n`);
  return 0;
}
