// The nodes of the Slurm job that the instance was started in.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { Failure } from "../../protocol/errors.ts";
import { expandHostlist } from "../../protocol/hostlist.ts";
import type { StartOptions } from "../../protocol/instance.ts";
import type { NodeSource } from "./source.ts";

/** srun would read these as options, and give the agent only a part of its node. */
const STEP_SHAPING =
  /^(SRUN_|SLURM_(CPU_BIND|CPUS_PER_|TRES_PER_TASK|GPUS_PER_TASK|NTASKS|NPROCS|DISTRIBUTION|EXACT|EXCLUSIVE|HINT))/;

/** The instance can do without the answer, so a failure gives none. */
async function askSlurm(program: string, args: string[]): Promise<string> {
  const env = { ...process.env, SLURM_TIME_FORMAT: "%s" };
  const { stdout } = await promisify(execFile)(program, args, { env, timeout: 30_000, maxBuffer: 2 ** 28 }).catch(
    () => ({ stdout: "" }),
  );
  return stdout;
}

async function allOnLoopback(nodeList: string): Promise<boolean> {
  const addresses = (await askSlurm("scontrol", ["-o", "show", "node", nodeList])).match(/(?<= NodeAddr=)\S+/g);
  return addresses?.every((address) => /^(127\.|localhost$|::1$)/.test(address)) ?? false;
}

async function endOfJob(jobId: string): Promise<number | null> {
  const [end, limit] = (await askSlurm("squeue", ["-h", "-j", jobId, "-o", "%e %l"])).trim().split(" ");
  const seconds = Number(end) || Number(process.env.SLURM_JOB_END_TIME);
  return seconds && limit !== "UNLIMITED" ? seconds * 1000 : null;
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
  const [singleHost, endTime] = await Promise.all([allOnLoopback(nodeList), endOfJob(jobId)]);
  const srun = [
    "srun",
    "--job-name=slurm4dmr",
    `--nodes=${nodeNames.length}`,
    `--ntasks=${nodeNames.length}`,
    "--ntasks-per-node=1",
    "--overlap",
    "--mpi=none",
    "--export=ALL",
    "--input=none",
    // One lost node must not take the others with it.
    "--kill-on-bad-exit=0",
    "--no-kill",
    "--wait=0",
  ];
  const most = [...(cpus ? [`--cpus=${cpus}`] : []), ...(memoryMb ? [`--memory=${memoryMb}`] : [])];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !STEP_SHAPING.test(name)));
  return {
    nodeNames,
    singleHost,
    endTime,
    launchers: (agent) => ({ [`the srun of job ${jobId}`]: { argv: [...srun, ...agent, ...most], env } }),
  };
}
