// The typed face of addon.cc.
import { openSync } from "node:fs";
import { loadAddon } from "../load.ts";

export interface ProcessEntry {
  pid: number;
  parent: number;
  session: number;
  residentKb: number;
}

interface System {
  /** Runs a program in a session of its own, with `fds` as its descriptors 0, 1, 2 and so on. Gives its id. */
  spawn(path: string, fds: number[]): number;
  /** Sends two bytes and the descriptors. False if the other end is closed, or has stopped reading. */
  sendOrder(socket: number, letter: number, signal: number, fds: number[]): boolean;
  /** False if that child still runs. Wait only for one that is known to be exiting. */
  reap(pid: number, wait: boolean): boolean;
  /** From now on, a descendant whose parent dies becomes this process's child. */
  adoptOrphans(): void;
  listProcesses(): ProcessEntry[];
  openMemoryFile(): number;
  openSocketPair(): [number, number];
  openPipe(): [read: number, write: number];
  /** A raw terminal passes bytes unchanged. */
  openTerminal(raw: boolean): [master: number, slave: number];
  resizeTerminal(master: number, rows: number, columns: number): void;
  /** The CPUs in this process's affinity mask. */
  allowedCpus(): number[];
}

export const system: System = loadAddon("process");

export const NULL_FD: number = openSync("/dev/null", "r+");
