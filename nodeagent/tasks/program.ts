// Finding what a task runs, and where, by Slurm's rules.
import { accessSync, constants, statSync } from "node:fs";
import { resolve } from "node:path";
import { getSystemErrorMap } from "node:util";
import { messageOf } from "../../protocol/errors.ts";
import { NOTICE_PREFIX } from "../notices.ts";

export function describeErrno(errno: number): string {
  const text = getSystemErrorMap().get(-Math.abs(errno))?.[1] ?? `error ${errno}`;
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function describeError(error: unknown): string {
  const { errno } = error as NodeJS.ErrnoException;
  return errno ? describeErrno(errno) : messageOf(error);
}

function isProgram(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Searches the path, then the working directory. A name that is not found is left for exec to report. */
export function findProgram(name: string, cwd: string, searchPath: string): string {
  if (name.includes("/")) return name.startsWith("/") ? name : `${cwd}/${name}`;
  return [...searchPath.split(":"), "."].map((dir) => resolve(cwd, dir, name)).find(isProgram) ?? name;
}

/** A directory that this node lacks is replaced by /tmp, with a warning. */
export function chooseDirectory(wanted: string): { cwd: string; warning?: string } {
  try {
    accessSync(`${wanted}/.`, constants.X_OK);
    return { cwd: wanted };
  } catch (error) {
    const why = describeError(error);
    return { cwd: "/tmp", warning: `${NOTICE_PREFIX}couldn't chdir to \`${wanted}': ${why}: going to /tmp instead` };
  }
}
