// Names a process for certain. Its id alone could by now be another's.
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";

export interface ProcessIdentity {
  host: string;
  pid: number;
  /** In clock ticks since the host booted. */
  birth: string;
}

/** Undefined once it has ended. */
export function identify(pid: number): ProcessIdentity | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : { host: hostname(), pid, birth: fields[19] ?? "" };
  } catch {
    return undefined;
  }
}

export function isAlive({ host, pid, birth }: ProcessIdentity): boolean {
  return host === hostname() && identify(pid)?.birth === birth;
}

export function signalProcess(target: ProcessIdentity, signal: NodeJS.Signals): void {
  try {
    if (isAlive(target)) process.kill(target.pid, signal);
  } catch {
    // It ended just now.
  }
}

/** For a process that has been told to exit. It need not be our child, so no event marks its end. */
export async function awaitExit(target: ProcessIdentity, killAfterMs = 10_000): Promise<void> {
  const deadline = performance.now() + killAfterMs;
  for (let pause = 1; isAlive(target); pause = Math.min(2 * pause, 20)) {
    if (performance.now() > deadline) return signalProcess(target, "SIGKILL");
    await delay(pause);
  }
}
