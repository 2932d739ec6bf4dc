// Where shepherds come from, and what becomes of a flock whose shepherd is killed.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { builtFile } from "../load.ts";
import { system } from "./system.ts";

export const SHEPHERD = builtFile("shepherd");

/** Gives a shepherd its descriptors (task.h), and tells its process id. */
export type Shepherd = (fds: number[]) => number;

export interface ForeignShepherd {
  shepherd: Shepherd;
  /** The NAME=value settings that its launcher gave it. */
  settings: string[];
}

const children = new Set<number>();
system.adoptOrphans();

export function spawnShepherd(fds: number[]): number {
  const pid = system.spawn(SHEPHERD, fds);
  children.add(pid);
  return pid;
}

/** For a shepherd that has closed its socket. */
export function releaseShepherd(pid: number): void {
  if (children.delete(pid)) system.reap(pid, true);
}

/** Listens at once, for a shepherd that another launcher starts (adoption.h). */
export async function awaitShepherd(path: string, signal: AbortSignal): Promise<ForeignShepherd> {
  const server = createServer().listen(path);
  try {
    const [socket] = (await once(server, "connection", { signal })) as [Socket];
    socket.on("error", () => socket.destroy());
    signal.addEventListener("abort", () => socket.destroy());
    const pid = Number(await once(socket, "data", { signal }));
    function shepherd(fds: number[]): number {
      // Node cannot pass descriptors on a socket, and has no public way to name the socket's own.
      system.sendDescriptors((socket as unknown as { _handle: { fd: number } })._handle.fd, fds);
      return pid;
    }
    return { shepherd, settings: readFileSync(`/proc/${pid}/environ`, "utf8").split("\0").filter(Boolean) };
  } finally {
    server.close();
  }
}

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
    .filter(({ pid, parent, session }) => parent === process.pid && session !== ours && !children.has(pid))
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
