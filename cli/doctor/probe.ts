// What the doctor's checks have in common.
import { execFile } from "node:child_process";
import { realpathSync } from "node:fs";
import type { Environment } from "../../protocol/environment.ts";
import { errnoOf } from "../../protocol/errors.ts";

/** A note is about something that only some users need. */
export type Finding = { verdict: "ok"; text: string } | { verdict: "note" | "FAULT"; text: string; remedy: string };

export interface Probe {
  /** An empty directory under the user's current one. */
  dir: string;
  env: Environment;
  /** On failure, `text` is the line that says most about why. */
  run(...argv: string[]): Promise<{ ok: boolean; text: string }>;
}

const PATIENCE_MS = 120_000;

export function createProbe(dir: string, env: Environment): Probe {
  return {
    dir,
    env,
    run: (program = "", ...args) =>
      new Promise((resolve) => {
        execFile(program, args, { cwd: dir, env, timeout: PATIENCE_MS }, (error, stdout, stderr) => {
          if (!error) return resolve({ ok: true, text: stdout.trim() });
          const lines = `${stderr}\n${stdout}`.split("\n").filter((line) => /\w/.test(line));
          const said = lines.find((line) => /error\b/i.test(line)) ?? lines[0] ?? `${program} failed without a word`;
          resolve({ ok: false, text: errnoOf(error) === "ENOENT" ? `${program} is not on PATH` : said.trim() });
        });
      }),
  };
}

/** The file that the loader gives these binaries for a library, such as libpmix. */
export async function linkedLibrary(probe: Probe, name: string, ...binaries: string[]): Promise<string | undefined> {
  const { text } = await probe.run("sh", "-c", 'ldd "$@" 2>/dev/null; true', "sh", ...binaries);
  const path = new RegExp(`${name}\\.so\\S* => (/\\S+)`).exec(text)?.[1];
  return path && realpathSync(path);
}
