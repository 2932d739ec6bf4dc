// Whether a command would behave in the resident just as in a process of its own.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { installation } from "../../protocol/installation.ts";
import type { Hello } from "./wire.ts";

/** These mean something else to another process. */
const OWN_PATHS = /\/dev\/(?!null\b|shm\/)|\/proc\/(self|thread-self)\//;

/** Opening one would hold up every other command. */
function isNamedPipe(word: string, cwd: string): boolean {
  try {
    const path = word.replace(/^(--[^=]*=|-\w)/, "");
    return statSync(resolve(cwd, path), { throwIfNoEntry: false })?.isFIFO() ?? false;
  } catch {
    return false;
  }
}

export function canServe({ clientPath, cwd, umask, argv, env }: Hello, ownUmask: number): boolean {
  return (
    clientPath === installation.client &&
    umask === ownUmask &&
    env.TZ === process.env.TZ &&
    !argv.some((word) => OWN_PATHS.test(word) || isNamedPipe(word, cwd))
  );
}
