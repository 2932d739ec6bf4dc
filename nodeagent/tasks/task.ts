// Starts one task: its directory, environment, CPUs and streams.
import { closeSync } from "node:fs";
import { type SupervisedProcess, startProcess } from "../../native/process/process.ts";
import type { ForeignShepherd } from "../../native/process/shepherds.ts";
import { type Environment, instanceVariables } from "../../protocol/environment.ts";
import { variables } from "../../protocol/job-variables.ts";
import { numberedLimits } from "../../protocol/limits.ts";
import { confinement, gpuVariables, type Node, realCpus } from "../node.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import type { TaskLaunch, TasksLaunch } from "../peer-api.ts";
import { parseSettings } from "../pmix/directives.ts";
import type { TaskFiles } from "../stdio/files.ts";
import { openFiles, type Send, TaskStdio } from "../stdio/task-stdio.ts";
import { chooseDirectory, findProgram } from "./program.ts";
import { placeFile, type Session } from "./session.ts";

/** What other services give a task. The channel is closed once the task has it. */
export interface TaskExtras {
  env: Environment;
  channel?: number | undefined;
}

export interface TaskSetting {
  node: Node;
  launch: TasksLaunch;
  session: Session;
  files: TaskFiles;
  extras(rank: number, restarts: number): TaskExtras;
}

export interface StartedTask {
  process: SupervisedProcess;
  stdio: TaskStdio;
}

/** The real CPUs that a task is kept to. With none it is free. */
export function affinity(node: Node, launch: TasksLaunch, localId: number): number[] {
  const { cpuBinding: binding, cpus, tasks } = launch;
  if (tasks[localId]?.bound || binding?.kind === "cpus") return realCpus(node, tasks[localId]?.cpus ?? []);
  if (binding?.kind === "masks") return binding.cpus[localId % binding.cpus.length] ?? [];
  return confinement(node, cpus);
}

/** What ties a process to the launcher that started its shepherd. */
function launcherVariables(foreign: ForeignShepherd | undefined): Environment {
  return parseSettings(foreign?.settings.filter((setting) => /^(PMIX|PRTE|OMPI)_/.test(setting)) ?? []);
}

export async function startTask(
  { node, launch, session, files, extras }: TaskSetting,
  { task, localId, restarts }: { task: TaskLaunch; localId: number; restarts: number },
  send: Send,
  foreign: ForeignShepherd | undefined,
): Promise<StartedTask> {
  const { cwd, warning } = chooseDirectory(task.cwd ?? session.workingDirectory());
  for (const file of launch.preload ?? []) placeFile(cwd, file);
  const stdio = new TaskStdio(
    launch,
    task.rank,
    await openFiles(launch, task.rank, task.cwd ?? cwd, node.name, files),
    send,
  );
  const { env: added, channel } = extras(task.rank, restarts);
  try {
    const own: Environment = { ...launch.env, ...task.env };
    for (const name of task.unset ?? []) delete own[name];
    const env = {
      ...launcherVariables(foreign),
      ...own,
      ...instanceVariables(node.instance, { PATH: node.baseEnv.PATH, ...own }),
      // A job may bring a libdmr of its own, built for another MPI.
      ...variables({ DMR_PATH: own.DMR_PATH, LD_LIBRARY_PATH: own.LD_LIBRARY_PATH }),
      ...gpuVariables(node, task.gpus),
      ...added,
    };
    if (warning) stdio.writeNotice(warning);
    const searchPath = task.env.PATH ?? launch.searchPath ?? own.PATH ?? env.PATH ?? "";
    const spec = {
      program: findProgram(task.program ?? task.argv[0] ?? "", cwd, searchPath),
      argv: task.argv,
      env,
      pidVariable: "SLURM_TASK_PID",
      cwd,
      umask: launch.umask,
      cpus: affinity(node, launch, localId),
      limits: numberedLimits(launch.limits),
      stdio: stdio.fds,
      channel,
      ownsTerminal: stdio.console !== undefined,
      messagePrefix: NOTICE_PREFIX,
    };
    return { process: startProcess(spec, foreign?.shepherd), stdio };
  } catch (error) {
    void stdio.finish();
    throw error;
  } finally {
    stdio.handOver();
    if (channel !== undefined) closeSync(channel);
  }
}
