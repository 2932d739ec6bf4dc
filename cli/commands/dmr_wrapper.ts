// dmr_wrapper mpirun [options] PROGRAM: runs a malleable program as one step, which holds all its worlds.
import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import type { ClientApi } from "../../protocol/client-api.ts";
import type { Environment } from "../../protocol/environment.ts";
import { installation } from "../../protocol/installation.ts";
import { connectController, type Instance, readInstance } from "../../protocol/instance.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import { connectLink } from "../../protocol/link/connect.ts";
import { readUserFile } from "../../protocol/options/directives.ts";
import type { StepApi } from "../../protocol/step-api.ts";
import type { Command } from "../command.ts";
import { helpText } from "../wrapper/help.ts";
import { parseLaunch, refuse } from "../wrapper/launcher.ts";
import { type JobNode, placeRanks } from "../wrapper/placement.ts";
import { runProgram } from "../wrapper/run.ts";

function ownJobId(env: Environment): number {
  const id = Number(env.SLURM_JOB_ID ?? env.SLURM_JOBID);
  if (env.SLURM4DMR_DIR && Number.isInteger(id)) return id;
  return refuse(
    "this is not a job of a slurm4dmr instance. Put this line in a job script, and run it with " +
      '"slurm4dmr run --local 4 -- sbatch job.sh" on one machine, ' +
      'or with "sbatch -N4 $DMR_PATH/scripts/start_custom_slurm.sh job.sh" on a cluster',
  );
}

async function findJob(instance: Instance, id: number): Promise<{ lead: LinkAddress; nodes: JobNode[] }> {
  const controller = await connectController<ClientApi>(instance);
  try {
    const [{ job, lead }, all] = await Promise.all([
      controller.call("locateJob", { id }),
      controller.call("listNodes", {}),
    ]);
    const machines = new Map(all.map(({ name, host }) => [name, host]));
    const nodes = job.shares.map(({ node, tasks, cpus }) => ({
      node,
      machine: machines.get(node) ?? node,
      tasks,
      cpus: cpus.length,
    }));
    return { lead, nodes };
  } finally {
    controller.close();
  }
}

/** Scripts often point LD_LIBRARY_PATH at a folder that does not exist here. Ours come last, so that theirs can win. */
function libraryPath({ LD_LIBRARY_PATH = "", DMR_PATH }: Environment): string {
  const ours = [DMR_PATH ?? installation.root, installation.root].map((root) => join(root, "lib"));
  return [...new Set([...(LD_LIBRARY_PATH ? LD_LIBRARY_PATH.split(":") : []), ...ours])].join(":");
}

const dmrWrapper: Command = async (context) => {
  const [first = ""] = context.argv;
  if (["-h", "--help", "--version"].includes(first)) {
    context.stdout.write(first === "--version" ? `dmr_wrapper (slurm4dmr) ${manifest.version}\n` : helpText());
    return 0;
  }
  const launch = parseLaunch(context.argv);
  const jobId = ownJobId(context.env);
  const instance = readInstance(context.env.SLURM4DMR_DIR);
  const { lead, nodes } = await findJob(instance, jobId);
  const hosts = placeRanks(launch, {
    nodes,
    ownNode: context.env.SLURMD_NODENAME,
    readText: (path) => readUserFile(path, context.cwd),
    warn: (text) => context.stderr.write(`dmr_wrapper: warning: ${text}\n`),
  });

  const env = { ...context.env, ...launch.env };
  const cwd = resolve(context.cwd, launch.cwd ?? ".");
  const handoverFile = resolve(cwd, env.DMR_CHECKPOINT_DIR ?? ".", `.dmr-${jobId}-${randomBytes(4).toString("hex")}`);
  try {
    return await runProgram(context, await connectLink<StepApi>(lead, instance.token), {
      jobId,
      name: basename(launch.argv[0] ?? ""),
      apps: [{ argv: launch.argv }],
      cwd,
      env: {
        ...env,
        LD_LIBRARY_PATH: libraryPath(env),
        DMR_RECONFIG_COUNT: "0",
        DMR_EXPANSION_COUNT: "0",
        DMR_RECONFIG_TIME: "-1.0",
        SLURM4DMR_ARRIVAL: "",
        SLURM4DMR_HANDOVER_FILE: handoverFile,
      },
      searchPath: `${env.PATH ?? ""}:.`, // As mpirun does.
      umask: context.umask,
      limits: context.limits(),
      geometry: { hosts, overcommit: true },
      io: {
        stdin: { kind: "client", task: 0 },
        stdout: { kind: "client" },
        stderr: { kind: "client" },
        unbuffered: true,
        label: launch.label,
      },
      cpuBinding: { kind: launch.bindToCores ? "cpus" : "none" },
      timeLimitSeconds: launch.timeoutSeconds,
      malleable: true,
    });
  } finally {
    await Promise.allSettled([handoverFile, `${handoverFile}.partial`].map((file) => rm(file)));
  }
};

export default dmrWrapper;
