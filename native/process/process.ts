// A process and all its descendants, under a shepherd (shepherd.c).
import { closeSync, writeFileSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { constants } from "node:os";
import { killStrays, releaseShepherd, type Shepherd, spawnShepherd, tryKill } from "./shepherds.ts";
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

/** Each kind of line that the shepherd writes, as a promise of its numbers. There are none if it is killed first. */
function readReports(control: Socket): (word: string) => Promise<number[]> {
  const awaited = new Map<string, (numbers: number[]) => void>();
  let partial = "";
  control.setEncoding("latin1").on("data", (text: string) => {
    const lines = (partial + text).split("\n");
    partial = lines.pop() ?? "";
    for (const [word = "", ...numbers] of lines.map((line) => line.split(" ")))
      awaited.get(word)?.(numbers.map(Number));
  });
  return (word) =>
    new Promise((resolve) => {
      awaited.set(word, resolve);
      control.once("close", () => resolve([]));
    });
}

/** Hands the task to a shepherd, and gives that shepherd's id and our end of its socket. */
function handOver(spec: ProcessSpec, shepherd: Shepherd): [pid: number, control: number] {
  const text = encodeSpec(spec);
  const file = system.openMemoryFile();
  const [ours, theirs] = system.openSocketPair();
  try {
    writeFileSync(file, text);
    return [shepherd([...spec.stdio, theirs, file, spec.channel ?? file]), ours];
  } catch (error) {
    closeSync(ours);
    throw error;
  } finally {
    closeSync(file);
    closeSync(theirs);
  }
}

export function startProcess(spec: ProcessSpec, provided: Shepherd = spawnShepherd): SupervisedProcess {
  const [shepherd, fd] = handOver(spec, provided);
  const control = new Socket({ fd });
  // An order can cross with the shepherd's exit. A failed write must not cost us its last reports, so it goes unbuffered.
  const order = (bytes: number[]): void => {
    if (control.writable) tryWrite(fd, Uint8Array.from(bytes));
  };
  control.on("error", () => control.destroy());
  control.once("close", () => releaseShepherd(shepherd));
  const report = readReports(control);

  const [started, exited] = [report("started"), report("exited")];
  const pid = started.then(([id = 0]) => id);
  const gone = report("gone").then(async (usage) => {
    if (usage.length === 0) {
      if ((await pid) > 0) tryKill(-(await pid), "SIGKILL");
      await killStrays();
    }
    const [user = 0, kernel = 0, peakMemoryKb = 0] = usage;
    return { userSeconds: user / 1e6, systemSeconds: kernel / 1e6, peakMemoryKb };
  });
  return {
    shepherd,
    started: started.then(([, errno = 0]) => errno),
    pid,
    exited: exited.then(([code = 0, signal = constants.signals.SIGKILL]) => ({ code, signal })),
    lost: exited.then((numbers) => numbers.length === 0),
    gone,
    signal: (signal, whom) => order([(whom === "all" ? "a" : "t").charCodeAt(0), signal]),
    killAll() {
      if (!control.writable) return;
      control.end();
      tryKill(shepherd, "SIGCONT"); // A task can stop its parent.
    },
  };
}

function tryWrite(fd: number, bytes: Uint8Array): void {
  try {
    writeSync(fd, bytes);
  } catch {
    // There is nothing left to signal.
  }
}
