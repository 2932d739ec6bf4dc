// A daemon's private space on its own host. The instance's directory may be remote, and too long for a socket's path.
import { type ChildProcess, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";

export const SCRATCH_PREFIX = "slurm4dmr-";

/** A socket's whole path must fit in 107 bytes. */
const LONGEST_PARENT = 60;

const made: string[] = [];
let janitor: ChildProcess | undefined;

/** xargs acts when its input ends, which it does even if this process is killed outright. */
function hireJanitor(): ChildProcess {
  const child = spawn("xargs", ["-0", "rm", "-rf", "--"], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  for (const emitter of [child, child.stdin]) emitter.on("error", () => {});
  process.once("exit", () => {
    child.kill("SIGKILL");
    for (const dir of made) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  });
  return child;
}

function makeDirectory(parent: string): string {
  try {
    if (isAbsolute(parent) && Buffer.byteLength(parent) <= LONGEST_PARENT)
      return mkdtempSync(join(parent, SCRATCH_PREFIX));
  } catch {
    // A TMPDIR from the login node often does not exist here.
  }
  return mkdtempSync(join("/tmp", SCRATCH_PREFIX));
}

/** Makes a directory of mode 0700, which is removed when this process ends, however it does. */
export function makeScratch(parent: string = tmpdir()): string {
  const dir = makeDirectory(parent);
  made.push(dir);
  janitor ??= hireJanitor();
  janitor.stdin?.write(`${dir}\0`);
  return dir;
}
