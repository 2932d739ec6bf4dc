// dmr_wrapper mpirun [options] PROGRAM: runs a malleable program as one step, which holds all its worlds.
import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { ControllerClient } from "../../protocol/controller-client.ts";
import { CLUSTER_NAME, type Environment } from "../../protocol/environment.ts";
import { installation } from "../../protocol/installation.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import { connectLink } from "../../protocol/link/connect.ts";
import { readUserFile } from "../../protocol/options/user-text.ts";
import type { StepApi } from "../../protocol/step-api.ts";
import type { Command, CommandContext } from "../command.ts";
import { inPrivateInstance } from "../slurm4dmr/private-instance.ts";
import { helpText } from "../wrapper/help.ts";
import { type Launch, parseLaunch, refuse } from "../wrapper/launcher.ts";
import { type JobNode, placeRanks } from "../wrapper/placement.ts";
import { runProgram } from "../wrapper/run.ts";

async function findJob(
  dir: string | undefined,
  id: number,
): Promise<{ lead: LinkAddress; token: string; nodes: JobNode[] }> {
  const controller = new ControllerClient(dir);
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
    return { lead, token: controller.instance.token, nodes };
  } finally {
    controller.close();
  }
}

/** DMR_PATH may name a libdmr built for another MPI, which must win. Ours is there even if a script dropped it. */
function libraryPath({ LD_LIBRARY_PATH, DMR_PATH = installation.root }: Environment): string {
  const chosen = resolve(DMR_PATH) === installation.root ? [] : [join(DMR_PATH, "lib")];
  return [
    ...new Set([...chosen, ...(LD_LIBRARY_PATH ? LD_LIBRARY_PATH.split(":") : []), join(installation.root, "lib")]),
  ].join(":");
}

async function launchInJob(context: CommandContext, launch: Launch): Promise<number> {
  const jobId = Number(context.env.SLURM_JOB_ID);
  const { lead, token, nodes } = await findJob(context.env.SLURM4DMR_DIR, jobId);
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
    return await runProgram(context, await connectLink<StepApi>(lead, token), {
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
}

const dmrWrapper: Command = async (context) => {
  const [first = ""] = context.argv;
  if (["-h", "--help", "--version"].includes(first)) {
    context.stdout.write(first === "--version" ? `dmr_wrapper (slurm4dmr) ${manifest.version}\n` : helpText());
    return 0;
  }
  const launch = parseLaunch(context.argv);
  if (!context.env.SLURM_JOB_ID)
    refuse(
      'it runs only in a job. Submit a script with this line to Slurm, or try "slurm4dmr run --local 4 -- sbatch job.sh"',
    );
  if (context.env.SLURM_CLUSTER_NAME === CLUSTER_NAME) return launchInJob(context, launch);
  return inPrivateInstance(context, (nested) => launchInJob(nested, launch));
};

export default dmrWrapper;
