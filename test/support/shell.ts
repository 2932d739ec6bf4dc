import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { withoutOuterSlurm } from "../../protocol/environment.ts";
import { installation } from "../../protocol/installation.ts";

export const root = installation.root;

export function makeTempDir() {
  return realpathSync(mkdtempSync(join(tmpdir(), "s4d-test-")));
}

/** A user's environment with slurm4dmr on the PATH, outside any job or instance. */
export function userEnvironment() {
  const { SLURM4DMR_DIR: _, ...env } = withoutOuterSlurm(process.env);
  return { ...env, LC_ALL: "C", PATH: `${root}/bin:${env.PATH}` };
}

/** Starts bash. `printed(text)` waits until either output holds that text. */
export function startShell(script, { cwd = root, env = userEnvironment(), input = undefined } = {}) {
  const child = spawn("bash", ["-c", script], { cwd, env });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      child.emit("printed");
    });
  }
  child.stdin.on("error", () => {}); // A command need not read its input.
  if (input !== null) child.stdin.end(input);
  const done = once(child, "close").then(([status, signal]) => ({ ...output, status: status ?? signal }));

  async function printed(text) {
    const seen = () => output.stdout.includes(text) || output.stderr.includes(text);
    while (!seen()) {
      const ended = await Promise.race([once(child, "printed").then(() => false), done]);
      if (ended && !seen()) throw new Error(`ended without printing ${text}: ${JSON.stringify(ended)}`);
    }
    return output.stdout;
  }
  return { child, done, printed };
}

/** Runs bash, and gives { stdout, stderr, status }. */
export function runShell(script, options = {}) {
  return startShell(script, options).done;
}

/** Runs bash, which must succeed, and gives its standard output. */
export async function shell(script, options = {}) {
  const { stdout, stderr, status } = await runShell(script, options);
  if (status !== 0) throw new Error(`${script}\nexited with ${status}:\n${stdout}${stderr}`);
  return stdout;
}
