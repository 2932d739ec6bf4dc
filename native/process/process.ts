// A process and all its descendants, under a shepherd (shepherd.c).
import { closeSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import type { Reports, Shepherd } from "./shepherd.ts";
import { availableShepherds } from "./shepherds.ts";
import { killStrays, tryKill } from "./strays.ts";
import { system } from "./system.ts";

export const CHANNEL_FD = 3;

export interface ProcessSpec {
  program: string;
  argv: string[];
  env: Record<string, string>;
  /** A variable that is given the process's own id. */
  pidVariable: string;
  cwd: string;
  umask: number;
  /** Its affinity; with none it keeps ours. */
  cpus: number[];
  /** Soft limits by RLIMIT number; -1 is unlimited. */
  limits: [resource: number, value: number][];
  stdio: [stdin: number, stdout: number, stderr: number];
  /** A further descriptor, which it gets as CHANNEL_FD. */
  channel?: number | undefined;
  /** Its standard input becomes its controlling terminal. */
  ownsTerminal: boolean;
  /** Starts the line on its standard error that says why it could not start. */
  messagePrefix: string;
}

export interface SupervisedProcess {
  /** The process above all of its own. */
  shepherd: number;
  /** Gives 0, or the errno for which it could not start. It then exits with that number. */
  started: Promise<number>;
  pid: Promise<number>;
  exited: Promise<{ code: number; signal: number }>;
  /** Whether it ended because its shepherd was killed. */
  lost: Promise<boolean>;
  /** It and all its descendants have ended. */
  gone: Promise<{ userSeconds: number; systemSeconds: number; peakMemoryKb: number }>;
  signal(signal: number, whom: "process" | "all"): void;
  killAll(): void;
}

/** Records of a letter and a value, each ended by a NUL, as task.c reads them. */
function encodeSpec(spec: ProcessSpec): string {
  const records = [
    `m${spec.messagePrefix}`,
    `x${spec.program}`,
    `d${spec.cwd}`,
    `u${spec.umask}`,
    `p${spec.pidVariable}`,
    ...spec.argv.map((argument) => `a${argument}`),
    ...Object.entries(spec.env).map(([name, value]) => `e${name}=${value}`),
    ...spec.cpus.map((cpu) => `c${cpu}`),
    ...spec.limits.map(([resource, value]) => `l${resource} ${value}`),
    ...(spec.channel === undefined ? [] : [`k${CHANNEL_FD}`]),
    ...(spec.ownsTerminal ? ["t"] : []),
  ];
  if (records.some((record) => record.includes("\0"))) throw new Error("an argument or variable holds a NUL character");
  return `${records.join("\0")}\0`;
}

function handOver(spec: ProcessSpec, foreign: Shepherd | undefined): [Shepherd, Reports] {
  const text = encodeSpec(spec);
  const file = system.openMemoryFile();
  try {
    writeFileSync(file, text);
    const fds = [...spec.stdio, spec.channel ?? file, file];
    for (const shepherd of foreign ? [foreign] : availableShepherds()) {
      const reports = shepherd.start(fds);
      if (reports) return [shepherd, reports];
      shepherd.dismiss();
    }
    throw new Error("the task's shepherd ended before it could take the task");
  } finally {
    closeSync(file);
  }
}

export function startProcess(spec: ProcessSpec, foreign?: Shepherd): SupervisedProcess {
  const [shepherd, reports] = handOver(spec, foreign);
  const { started, exited } = reports;
  const pid = started.then(([id = 0]) => id);
  const gone = reports.gone.then(async (usage) => {
    if (usage.length === 0) {
      if ((await pid) > 0) tryKill(-(await pid), "SIGKILL");
      await killStrays();
    }
    const [user = 0, kernel = 0, peakMemoryKb = 0] = usage;
    return { userSeconds: user / 1e6, systemSeconds: kernel / 1e6, peakMemoryKb };
  });
  return {
    shepherd: shepherd.pid,
    started: started.then(([, errno = 0]) => errno),
    pid,
    exited: exited.then(([code = 0, signal = constants.signals.SIGKILL]) => ({ code, signal })),
    lost: exited.then((numbers) => numbers.length === 0),
    gone,
    signal: (signal, whom) => shepherd.signal(reports, signal, whom),
    killAll: () => shepherd.killAll(reports),
  };
}
