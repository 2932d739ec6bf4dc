// A job's batch script, as a process on its lead node.
import { mkdirSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { type SupervisedProcess, startProcess } from "../../native/process/process.ts";
import { NULL_FD } from "../../native/process/system.ts";
import type { JobLaunch } from "../../protocol/agent-api.ts";
import { type Environment, instanceVariables, withoutJobVariables } from "../../protocol/environment.ts";
import { defaultOutputPattern, expandFilePattern } from "../../protocol/file-pattern.ts";
import { type JobFacts, jobVariables, variables } from "../../protocol/job-variables.ts";
import { numberedLimits } from "../../protocol/limits.ts";
import { confinement, gpuVariables, type Node } from "../node.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import { scriptDefaults } from "../pmix/open-mpi.ts";
import { TaskFiles } from "../stdio/files.ts";
import { requestedMemoryMb, watchMemory } from "../tasks/memory.ts";
import { chooseDirectory } from "../tasks/program.ts";

export interface Batch extends SupervisedProcess {
  /** Adds a line to the script's standard error. */
  notice(text: string): void;
}

function batchEnvironment(node: Node, { request, secondsLeft }: JobLaunch, facts: JobFacts): Environment {
  const { PATH, HOME, USER, LOGNAME, SHELL } = node.baseEnv;
  const inherited = request.inheritEnv === false ? variables({ PATH, HOME, USER, LOGNAME, SHELL }) : node.baseEnv;
  const env = { ...inherited, ...withoutJobVariables(request.env ?? {}) };
  const { cpus = [], gpus = [] } = facts.shares[0] ?? {};
  const now = Math.floor(Date.now() / 1000);
  return {
    ...env,
    ...instanceVariables(node.instance, env),
    ...scriptDefaults(node, env),
    ...gpuVariables(node, gpus),
    ...jobVariables(facts),
    ...variables({
      ENVIRONMENT: "BATCH",
      SLURMD_NODENAME: node.name,
      SLURM_JOB_GID: process.getgid?.(),
      SLURM_JOB_START_TIME: now,
      SLURM_JOB_END_TIME: secondsLeft === null ? undefined : now + Math.floor(secondsLeft),
      SLURM_CPUS_ON_NODE: cpus.length,
      SLURM_GPUS_ON_NODE: gpus.length || undefined,
      SLURM_JOB_GPUS: gpus.join(",") || undefined,
      SLURM_PROCID: 0,
      SLURM_LOCALID: 0,
      SLURM_NODEID: 0,
      SLURM_GTIDS: 0,
    }),
  };
}

async function openStdio(node: Node, facts: JobFacts, files: TaskFiles): Promise<[number, number, number]> {
  const { id: jobId, name: jobName, user, array, request } = facts;
  const values = { jobId, jobName, user, array, stepId: "batch", node: node.name, nodeIndex: 0, task: 0 } as const;
  const pathOf = (pattern: string): string => expandFilePattern(pattern, request.cwd, values);
  // A requeued job keeps what its earlier runs wrote only if it asked to, as in Slurm.
  const { input, output = defaultOutputPattern(array !== null), error = output, appendOutput = false } = request;
  const stdout = await files.output(pathOf(output), appendOutput, "stdout");
  const stderr = await files.output(pathOf(error), appendOutput, "stderr");
  return [input ? (await files.input(pathOf(input))).fd : NULL_FD, stdout.fd, stderr.fd];
}

/** Rejects, with nothing left behind, if the script's files cannot be opened. */
export async function startBatch(
  node: Node,
  launch: JobLaunch,
  facts: JobFacts,
  exceeded: (why: string) => void,
): Promise<Batch> {
  const { script = "", scriptEncoding = "utf8", args = [], umask = 0o022, limits } = launch.request;
  const dir = join(node.scratch, `job${launch.jobId}.${launch.restarts}`);
  const files = new TaskFiles(umask);
  let stderr = NULL_FD;
  function notice(text: string): void {
    try {
      writeSync(stderr, `${text}\n`);
    } catch {
      // A full disk must not keep the job from ending.
    }
  }
  async function cleanUp(): Promise<void> {
    stderr = NULL_FD;
    await files.close();
    // After the job's end has been reported, which the next job waits for.
    setImmediate(() => rmSync(dir, { recursive: true, force: true }));
  }

  try {
    const stdio = await openStdio(node, facts, files);
    stderr = stdio[2];
    const program = join(dir, "slurm_script");
    mkdirSync(dir, { mode: 0o700 });
    writeFileSync(program, script, { encoding: scriptEncoding, mode: 0o700 });
    const { cwd, warning } = chooseDirectory(launch.request.cwd);
    if (warning) notice(warning);
    const process = startProcess({
      program,
      argv: [program, ...args],
      env: { ...batchEnvironment(node, launch, facts), PWD: cwd },
      pidVariable: "SLURM_TASK_PID",
      cwd,
      umask,
      cpus: confinement(node, facts.shares[0]?.cpus ?? []),
      limits: numberedLimits(limits),
      stdio,
      ownsTerminal: false,
      messagePrefix: NOTICE_PREFIX,
    });
    watchMemory(process, { run: launch, node: node.name, memoryMb: requestedMemoryMb(facts, 0), exceeded });
    return { ...process, notice, gone: process.gone.finally(cleanUp) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}
