// A daemon's private space on its own host. The instance's directory may be remote, and too long for a socket's path.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";

export const SCRATCH_PREFIX = "slurm4dmr-";

/** A socket's whole path must fit in 107 bytes. */
const LONGEST_PARENT = 60;

/** Makes a directory of mode 0700, which is removed when this process exits. */
export function makeScratch(parent: string = tmpdir()): string {
  let dir: string;
  try {
    dir = mkdtempSync(
      join(isAbsolute(parent) && Buffer.byteLength(parent) <= LONGEST_PARENT ? parent : "/tmp", SCRATCH_PREFIX),
    );
  } catch {
    dir = mkdtempSync(join("/tmp", SCRATCH_PREFIX)); // A TMPDIR from the login node often does not exist here.
  }
  process.once("exit", () => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  return dir;
}
