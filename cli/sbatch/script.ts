// Where a batch script comes from: a file, --wrap or standard input.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { messageOf } from "../../protocol/errors.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { checkScript } from "../../protocol/options/directives.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { checkFileSize, decodeText, isUtf16, readLimitedFile } from "../../protocol/options/user-text.ts";
import type { CommandContext } from "../command.ts";

export interface Script {
  /** For reading its directives. */
  text: string;
  /** Its bytes, and the name that it gives the job. */
  fields: Pick<JobRequest, "script" | "scriptEncoding" | "name" | "command" | "args">;
}

const BYTE_ORDER_MARK = Buffer.from("\uFEFF");

function fromBytes(bytes: Buffer, fields: Script["fields"]): Script {
  if (isUtf16(bytes)) throw new Refusal("Batch script is in UTF-16, which no interpreter reads; save it as UTF-8");
  const text = decodeText(bytes);
  checkScript(text);
  const body = bytes.subarray(0, 3).equals(BYTE_ORDER_MARK) ? bytes.subarray(3) : bytes;
  const scriptEncoding = isUtf8(body) ? "utf8" : "latin1";
  return { text, fields: { ...fields, script: body.toString(scriptEncoding), scriptEncoding } };
}

/** A bare name that is not in the current directory is looked for on the PATH. */
function locate(name: string, { cwd, env }: CommandContext): string {
  const directories = name.includes("/") ? [] : (env.PATH?.split(":") ?? []);
  return [".", ...directories].map((directory) => resolve(cwd, directory, name)).find(existsSync) ?? resolve(cwd, name);
}

function readScriptFile(path: string, name: string): Buffer {
  try {
    return readLimitedFile(path);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(`Unable to open file ${name}`, { hint: messageOf(error) });
  }
}

async function readInput({ stdin }: CommandContext): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of stdin) {
    total += chunk.length;
    checkFileSize(total, "the script");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function loadScript(
  context: CommandContext,
  wrap: string | undefined,
  operands: string[],
): Promise<Script> {
  const [name, ...args] = operands;
  if (wrap !== undefined) {
    if (name !== undefined) throw new Refusal("Script arguments not permitted with --wrap option");
    const script = `#!/bin/sh\n# This script was created by sbatch --wrap.\n\n${wrap}\n`;
    return { text: "", fields: { script, name: "wrap" } };
  }
  if (name === undefined) return fromBytes(await readInput(context), { name: "sbatch" });
  if (name === ":") throw new Refusal("a heterogeneous job is not supported by slurm4dmr; submit its parts one by one");
  const path = locate(name, context);
  // Standard input may be a socket, which cannot be opened by name.
  const bytes = path === "/dev/stdin" ? await readInput(context) : readScriptFile(path, name);
  return fromBytes(bytes, { name: basename(name), command: path, args });
}
