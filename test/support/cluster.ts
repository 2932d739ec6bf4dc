import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { instanceVariables } from "../../protocol/environment.ts";
import { connectController, readInstance } from "../../protocol/instance.ts";
import { makeTempDir, runShell, shell, startShell, userEnvironment } from "./shell.ts";

/** A real local instance with nodes n1..nN, and an empty working directory. Call `stop` when done. */
export async function startCluster({ nodes = 4, cpus = 4, memoryMb = 4096, conf = "", env: extra = {} } = {}) {
  const top = makeTempDir();
  const [dir, cwd] = [join(top, "instance"), join(top, "work")];
  mkdirSync(cwd);
  writeFileSync(join(top, "conf"), conf);
  const outside = { ...userEnvironment(), ...extra };
  await shell(`slurm4dmr start --dir instance --local ${nodes} --cpus ${cpus} --memory ${memoryMb} --conf conf`, {
    cwd: top,
    env: outside,
  });
  const instance = readInstance(dir);
  const env = { ...userEnvironment(), ...instanceVariables(instance, outside) };
  const controller = await connectController(instance);
  const read = (name) => readFileSync(join(cwd, name), "utf8");

  /** Submits lines of bash as a job. */
  async function submit(lines, request = {}) {
    const { id } = await controller.call("submit", { request: { script: `#!/bin/bash\n${lines}\n`, cwd, ...request } });
    return {
      id,
      started: () => controller.call("awaitStart", { id }),
      ended: async () => ({ ...(await controller.call("awaitEnd", { id })), output: () => read(`slurm-${id}.out`) }),
      events: () => controller.call("jobEvents", { id }),
    };
  }

  return {
    dir,
    cwd,
    env,
    controller,
    read,
    write: (name, content, mode = 0o755) => writeFileSync(join(cwd, name), content, { mode }),
    shell: (script, options = {}) => shell(script, { cwd, env, ...options }),
    run: (script, options = {}) => runShell(script, { cwd, env, ...options }),
    start: (script, options = {}) => startShell(script, { cwd, env, ...options }),
    submit,
    runJob: async (lines, request = {}) => (await submit(lines, request)).ended(),
    async stop() {
      controller.close();
      await shell("slurm4dmr stop", { env });
      rmSync(top, { recursive: true, force: true });
    },
  };
}
