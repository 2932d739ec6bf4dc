// The subcommands that are about this installation rather than an instance.
import { accessSync, constants, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { Failure } from "../../protocol/errors.ts";
import { installation } from "../../protocol/installation.ts";
import { shellStatus } from "../../protocol/job.ts";
import type { CommandContext } from "../command.ts";

const { root } = installation;

export async function rebuild({ env, runProgram }: CommandContext): Promise<number> {
  try {
    accessSync(join(root, "dist"), constants.W_OK);
  } catch {
    throw new Failure("INVALID_INPUT", `${root} is read-only to you; ask its owner, or install a copy of your own`);
  }
  return shellStatus(await runProgram([process.execPath, "tools/build.mjs", "--afresh"], { env, cwd: root }).exited);
}

export async function printCompletion({ stdout }: CommandContext): Promise<number> {
  for (const folder of ["slurm4dmr", "slurm"]) stdout.write(readFileSync(join(root, "cli", folder, "completion.bash")));
  return 0;
}

function tclWord(text: string): string {
  return text.replace(/[^\w/.+@-]/gu, "\\$&");
}

/** For Environment Modules and Lmod. It leaves the site's Slurm commands alone. */
export async function printModulefile({ stdout }: CommandContext): Promise<number> {
  const paths: [variable: string, dir: string][] = [
    ["PATH", join(root, "bin")],
    ["CPATH", join(root, "include")],
    ["LIBRARY_PATH", join(root, "lib")],
    ["LD_LIBRARY_PATH", join(root, "lib")],
    ["PKG_CONFIG_PATH", join(root, "lib/pkgconfig")],
    ["PYTHONPATH", join(root, "lib/python")],
    ["CMAKE_PREFIX_PATH", root],
  ];
  const lines = [
    "#%Module1.0",
    `module-whatis "slurm4dmr ${manifest.version}: ${manifest.description}"`,
    `setenv DMR_PATH ${tclWord(root)}`,
    ...paths.map(([variable, dir]) => `prepend-path ${variable} ${tclWord(dir)}`),
    `append-path PATH ${tclWord(dirname(process.execPath))}`,
  ];
  stdout.write(`${lines.join("\n")}\n`);
  return 0;
}
