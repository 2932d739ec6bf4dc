// What becomes of a task's processes when their shepherd is killed.
import { system } from "./system.ts";

/** The shepherds that this process started. */
export const ownChildren = new Set<number>();
system.adoptOrphans();

export function tryKill(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has already ended.
  }
}

/** Our children that are no shepherds. Those that Node started are in our own session, which no task can join. */
function strays(): number[] {
  const all = system.listProcesses();
  const ours = all.find(({ pid }) => pid === process.pid)?.session;
  return all
    .filter(({ pid, parent, session }) => parent === process.pid && session !== ours && !ownChildren.has(pid))
    .map(({ pid }) => pid);
}

/** A killed shepherd's processes fall to us, one generation after the other. Resolves when none is left. */
export function killStrays(): Promise<void> {
  return new Promise((resolve) => {
    function sweep(): void {
      for (let left = strays(); left.length > 0; left = strays()) {
        for (const pid of left) tryKill(pid, "SIGKILL");
        if (left.filter((pid) => system.reap(pid, false)).length === 0) return;
      }
      process.off("SIGCHLD", sweep);
      resolve();
    }
    process.on("SIGCHLD", sweep);
    sweep();
  });
}
