// The files that the user asks for.
import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Failure, messageOf } from "../../protocol/errors.ts";

function unwritable(path: string, why: string): Failure {
  return new Failure("INVALID_INPUT", `cannot write ${path}: ${why}`);
}

/** So that a mistyped path is found before a long computation, not after it. */
export function checkWritable(path: string): void {
  try {
    accessSync(existsSync(path) ? path : `${dirname(path)}/`, constants.W_OK);
  } catch (error) {
    throw unwritable(path, messageOf(error));
  }
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw unwritable(path, "it is a directory; name a file");
}

export function writeFile(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw unwritable(path, messageOf(error));
  }
}
