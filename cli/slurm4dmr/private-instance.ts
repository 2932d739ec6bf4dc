// DMR@Jobs: dmr_wrapper in an ordinary Slurm job. An instance of its own gets and returns nodes through the site.
import { mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { expandCounts, sum } from "../../protocol/counts.ts";
import type { Environment } from "../../protocol/environment.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { jobVariables, variables } from "../../protocol/job-variables.ts";
import { type Command, type CommandContext, withChanges } from "../command.ts";
import { withController } from "./directory.ts";
import { environmentFor } from "./env.ts";
import { launchController } from "./launch.ts";
import { stopInstance } from "./stop.ts";

function wholeOuterJob({ env, cwd }: CommandContext, nodes: number): JobRequest {
  const ntasks =
    Number(env.SLURM_NTASKS) || (env.SLURM_TASKS_PER_NODE ? sum(expandCounts(env.SLURM_TASKS_PER_NODE)) : nodes);
  return {
    cwd,
    name: env.SLURM_JOB_NAME,
    nodes,
    ntasks: Math.max(ntasks, nodes),
    exclusive: true,
    submitDir: env.SLURM_SUBMIT_DIR,
  };
}

/** The nodes that join later must see it too, so it lies in the job's own directory. */
function makeDirectory({ env, cwd }: CommandContext): string {
  try {
    return mkdtempSync(join(cwd, `.slurm4dmr-${env.SLURM_JOB_ID}-`));
  } catch (error) {
    throw new Failure(
      "INVALID_INPUT",
      `cannot write in ${cwd} (${messageOf(error)}); run from a directory that all nodes can write in`,
    );
  }
}

/** Runs a command as if in a nested job that holds all this job's nodes, and has this job's id. */
export async function inPrivateInstance(context: CommandContext, command: Command): Promise<number> {
  const dir = makeDirectory(context);
  const conf = context.env.SLURM4DMR_CONF;
  try {
    await launchController(context, {
      dir,
      options: { private: true, conf: conf && resolve(context.cwd, conf) },
      tied: true,
    });
    return await withController(dir, async (controller) => {
      const nodes = await controller.call("listNodes", {});
      const job = await controller.call("submit", { request: wholeOuterJob(context, nodes.length), immediate: true });
      const env: Environment = {
        DMR_BLOCKING_REQ: "0", // The site may take hours, so the program computes while it waits.
        ...environmentFor(controller.instance, context.env),
        ...jobVariables(job),
        ...variables({ SLURMD_NODENAME: context.env.SLURMD_NODENAME }),
      };
      return command(withChanges(context, { env }));
    });
  } finally {
    await stopInstance(dir);
    rmSync(dir, { recursive: true, force: true });
  }
}
