// A process and all its descendants, under a shepherd (shepherd.c).
import { writeSync } from "node:fs";
import { Socket } from "node:net";
import { constants } from "node:os";
import { builtFile } from "../load.ts";
import { system } from "./system.ts";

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
  /** Its standard input becomes its controlling terminal. */
  ownsTerminal: boolean;
  /** Starts the line on its standard error that says why it could not start. */
  messagePrefix: string;
}

export interface SupervisedProcess {
  /** Gives 0, or the errno for which it could not start. It then exits with that number. */
  started: Promise<number>;
  exited: Promise<{ code: number; signal: number }>;
  /** It and all its descendants have ended. */
  gone: Promise<{ userSeconds: number; systemSeconds: number; peakMemoryKb: number }>;
  signal(signal: number, whom: "process" | "all"): void;
  killAll(): void;
}

const SHEPHERD = builtFile("shepherd");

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
    ...(spec.ownsTerminal ? ["t"] : []),
  ];
  if (records.some((record) => record.includes("\0"))) throw new Error("an argument or variable holds a NUL character");
  return `${records.join("\0")}\0`;
}

/** Each kind of line that the shepherd writes, as a promise of its numbers. `ifLost` stands in if it is killed first. */
function readReports(control: Socket): (word: string, ifLost: number[]) => Promise<number[]> {
  const awaited = new Map<string, (numbers: number[]) => void>();
  let partial = "";
  control.setEncoding("latin1").on("data", (text: string) => {
    const lines = (partial + text).split("\n");
    partial = lines.pop() ?? "";
    for (const [word = "", ...numbers] of lines.map((line) => line.split(" ")))
      awaited.get(word)?.(numbers.map(Number));
  });
  return (word, ifLost) =>
    new Promise((resolve) => {
      awaited.set(word, resolve);
      control.once("close", () => resolve(ifLost));
    });
}

export function startProcess(spec: ProcessSpec): SupervisedProcess {
  const [shepherd, fd] = system.spawnShepherd(SHEPHERD, encodeSpec(spec), ...spec.stdio);
  const control = new Socket({ fd });
  // An order can cross with the shepherd's exit. A failed write must not cost us its last reports, so it goes unbuffered.
  const order = (bytes: number[]): void => {
    if (control.writable) tryWrite(fd, Uint8Array.from(bytes));
  };
  control.on("error", () => control.destroy());
  control.once("close", () => system.reap(shepherd));
  const report = readReports(control);

  const started = report("started", [0, 0]);
  const gone = Promise.all([started, report("gone", [])]).then(([[pid = 0], usage]) => {
    if (usage.length === 0 && pid > 0) killGroup(pid);
    const [user = 0, kernel = 0, peakMemoryKb = 0] = usage;
    return { userSeconds: user / 1e6, systemSeconds: kernel / 1e6, peakMemoryKb };
  });
  return {
    started: started.then(([, errno = 0]) => errno),
    exited: report("exited", [0, constants.signals.SIGKILL]).then(([code = 0, signal = 0]) => ({ code, signal })),
    gone,
    signal: (signal, whom) => order([(whom === "all" ? "a" : "t").charCodeAt(0), signal]),
    killAll: () => void control.end(),
  };
}

function tryWrite(fd: number, bytes: Uint8Array): void {
  try {
    writeSync(fd, bytes);
  } catch {
    // There is nothing left to signal.
  }
}

/** What can still be done when the shepherd itself was killed. */
function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // The group is already empty.
  }
}
