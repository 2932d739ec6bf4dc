// The nodes of the Slurm job that the instance was started in.
import { Failure } from "../../protocol/errors.ts";
import { expandHostlist } from "../../protocol/hostlist.ts";
import type { StartOptions } from "../../protocol/instance.ts";
import { Site } from "../../protocol/site.ts";
import type { NodeSource } from "./source.ts";

/** The time that an instance keeps for recording its jobs and stopping, before the site ends it. */
const LAST_WORDS_MS = 15_000;

/** srun would read these as options, and give the agent only a part of its node. */
const STEP_SHAPING =
  /^(SRUN_|SLURM_(CPU_BIND|CPUS_PER_|TRES_PER_TASK|GPUS_PER_TASK|NTASKS|NPROCS|DISTRIBUTION|EXACT|EXCLUSIVE|HINT))/;

/** Starts one agent on each node of the job that it is run in. */
export function agentsStep(nodes: number, agent: string[]): string[] {
  const shape = [`--nodes=${nodes}`, `--ntasks=${nodes}`, "--ntasks-per-node=1", "--overlap"];
  // One lost node must not take the others with it.
  const independent = ["--kill-on-bad-exit=0", "--no-kill", "--wait=0"];
  return [
    "srun",
    "--job-name=slurm4dmr",
    ...shape,
    ...independent,
    "--mpi=none",
    "--export=ALL",
    "--input=none",
    ...agent,
  ];
}

export function withoutStepShaping(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !STEP_SHAPING.test(name)));
}

// The instance can do without the next two answers, so a site that does not give them is no error.

async function allOnLoopback(site: Site, nodeList: string): Promise<boolean> {
  const records = await site.run("scontrol", ["-o", "show", "node", nodeList]).catch(() => "");
  return records.match(/(?<= NodeAddr=)\S+/g)?.every((address) => /^(127\.|localhost$|::1$)/.test(address)) ?? false;
}

async function endOfJob(site: Site, jobId: string): Promise<number | null> {
  const line = await site
    .run("squeue", ["-h", "-j", jobId, "-o", "%e %l"], { SLURM_TIME_FORMAT: "%s" })
    .catch(() => "");
  const [end, limit] = line.split(" ");
  const seconds = Number(end) || Number(process.env.SLURM_JOB_END_TIME);
  return seconds && limit !== "UNLIMITED" ? seconds * 1000 - LAST_WORDS_MS : null;
}

export async function slurmSource({ cpus, memoryMb }: StartOptions): Promise<NodeSource> {
  const { SLURM_JOB_ID: jobId, SLURM_JOB_NODELIST: nodeList } = process.env;
  if (!jobId || !nodeList) {
    throw new Failure(
      "INVALID_INPUT",
      "SLURM_JOB_ID and SLURM_JOB_NODELIST name no job; start inside one, or use --local N",
    );
  }
  const nodeNames = expandHostlist(nodeList);
  const site = new Site(process.env, "/");
  const [singleHost, endTime] = await Promise.all([allOnLoopback(site, nodeList), endOfJob(site, jobId)]);
  const most = [...(cpus ? [`--cpus=${cpus}`] : []), ...(memoryMb ? [`--memory=${memoryMb}`] : [])];
  return {
    nodeNames,
    singleHost,
    endTime,
    launchers: (agent) => ({
      [`the srun of job ${jobId}`]: {
        argv: agentsStep(nodeNames.length, [...agent, ...most]),
        env: withoutStepShaping(process.env),
      },
    }),
  };
}
