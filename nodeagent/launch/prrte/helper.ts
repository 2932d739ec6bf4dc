// PRRTE's own programs, each under a shepherd so that nothing of them outlives the step or the agent.
import { closeSync } from "node:fs";
import { Socket } from "node:net";
import { type SupervisedProcess, startProcess } from "../../../native/process/process.ts";
import { NULL_FD, system } from "../../../native/process/system.ts";
import type { Environment } from "../../../protocol/environment.ts";
import { LineCutter } from "../../stdio/lines.ts";
import { pump } from "../../stdio/task-stdio.ts";
import type { WorldEvents } from "../plugin.ts";

export interface Helper extends SupervisedProcess {
  stdout: Socket;
  stderr: Socket;
}

/** Resolves when both its streams have ended. */
export function forwardOutput(helper: Helper, output: WorldEvents["output"]): Promise<unknown> {
  const streams = ["stdout", "stderr"] as const;
  return Promise.all(
    streams.map((name) => pump(helper[name], new LineCutter("", true), (bytes) => output(name, bytes))),
  );
}

export function startHelper(argv: string[], env: Environment, cwd: string): Helper {
  const [[stdout, theirStdout], [stderr, theirStderr]] = [system.openPipe(), system.openPipe()];
  try {
    const helper = startProcess({
      program: argv[0] ?? "",
      argv,
      env,
      pidVariable: "SLURM_TASK_PID",
      cwd,
      umask: 0o077,
      cpus: [],
      limits: [],
      stdio: [NULL_FD, theirStdout, theirStderr],
      ownsTerminal: false,
      messagePrefix: "",
    });
    void helper.exited.then(helper.killAll);
    return {
      ...helper,
      stdout: new Socket({ fd: stdout, writable: false }),
      stderr: new Socket({ fd: stderr, writable: false }),
    };
  } finally {
    closeSync(theirStdout);
    closeSync(theirStderr);
  }
}
