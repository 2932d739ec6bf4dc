// The environment that a batch job starts from.

import type { Environment } from "../../protocol/environment.ts";
import { notSupported } from "../../protocol/options/option.ts";
import type { SbatchValues } from "../../protocol/options/sbatch-options.ts";
import { userName } from "../../protocol/user.ts";
import { exportedEnvironment } from "../slurm/export.ts";
import type { Session } from "../slurm/session.ts";

const LOGIN_LIMIT_MS = 8000;
const START_MARK = "\0variables\0";

function parseVariables(text: string): Environment {
  const pairs = text.split("\0").map((entry) => /^([^=]+)=(.*)$/s.exec(entry));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[2]]] : [])));
}

/** What a fresh login has, such as PATH and the module command. */
async function loginEnvironment(session: Session): Promise<Environment> {
  const { HOME = "/", SHELL = "/bin/sh" } = session.context.env;
  const base = { HOME, SHELL, USER: userName(), LOGNAME: userName(), PATH: "/usr/local/bin:/usr/bin:/bin" };
  const { execFile } = await import("node:child_process");
  const script = "printf '\\0variables\\0'; env -0";
  const output = await new Promise<string>((resolve) => {
    const options = { env: base, cwd: "/", timeout: LOGIN_LIMIT_MS };
    execFile(base.SHELL, ["-l", "-c", script], options, (_, stdout) => resolve(stdout)).stdin?.end();
  });
  const listed = output.split(START_MARK)[1];
  if (listed === undefined)
    session.inform(`Warning: ${base.SHELL} gave no login environment; the job gets a minimal one`);
  const { PWD: _, ...login } = parseVariables(listed ?? "");
  return { ...base, ...login };
}

export async function batchEnvironment(session: Session, values: SbatchValues): Promise<Environment> {
  const file = values["export-file"];
  if (file && /^\d+$/.test(file)) throw notSupported("--export-file with a descriptor", `write /dev/fd/${file}`);
  const list = values.export ?? (file === undefined ? undefined : "NIL");
  const { env, whole } = exportedEnvironment(list, session.context.env);
  const needsLogin = values["get-user-env"] || !(whole || list?.toUpperCase() === "NIL");
  return {
    ...(needsLogin ? await loginEnvironment(session) : {}),
    ...env,
    ...(file === undefined ? {} : parseVariables(session.surroundings.readText(file))),
    // The job's steps follow the same rules unless they give their own.
    ...(values["open-mode"] ? { SLURM_OPEN_MODE: "a" } : {}),
    ...(values.export && values.export.toUpperCase() !== "ALL" ? { SLURM_EXPORT_ENV: values.export } : {}),
  };
}
