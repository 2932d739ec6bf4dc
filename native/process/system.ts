// The typed face of addon.cc.
import { loadAddon } from "../load.ts";

interface System {
  spawnShepherd(
    path: string,
    spec: string,
    stdin: number,
    stdout: number,
    stderr: number,
  ): [pid: number, control: number];
  /** Blocks, so it is for a child that is known to be exiting. */
  reap(pid: number): void;
  openPipe(): [read: number, write: number];
  /** A raw terminal passes bytes unchanged. */
  openTerminal(raw: boolean): [master: number, slave: number];
  resizeTerminal(master: number, rows: number, columns: number): void;
  /** The CPUs in this process's affinity mask. */
  allowedCpus(): number[];
}

export const system: System = loadAddon("process");
