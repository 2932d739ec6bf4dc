// The files with which a job script takes up its new size.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../protocol/errors.ts";
import type { JobView } from "../../protocol/job.ts";
import { allocationVariables } from "../../protocol/job-variables.ts";
import { shellWord } from "../../protocol/shell-word.ts";
import type { Session } from "../slurm/session.ts";

const STALE_VARIABLES = ["SLURM_NPROCS", "SLURM_NTASKS", "SLURM_TASKS_PER_NODE"];

const SHELLS = {
  sh: { set: (name: string, value: string) => `export ${name}=${value}`, unset: "unset" },
  csh: { set: (name: string, value: string) => `setenv ${name} ${value}`, unset: "unsetenv" },
};

function quoted(value: string): string {
  if (/^\d+$/.test(value)) return value;
  return /^[\w.,()[\]-]*$/.test(value) ? `"${value}"` : shellWord(value);
}

export function writeResizeScripts(session: Session, job: JobView): void {
  const stem = `slurm_job_${job.id}_resize`;
  const variables = Object.entries(allocationVariables(job.shares));
  try {
    for (const [suffix, { set, unset }] of Object.entries(SHELLS)) {
      const lines = [
        ...variables.map(([name, value]) => set(name, quoted(value))),
        ...STALE_VARIABLES.map((name) => `${unset} ${name}`),
      ];
      writeFileSync(join(session.context.cwd, `${stem}.${suffix}`), `${lines.join("\n")}\n`, { mode: 0o700 });
    }
  } catch (error) {
    session.error(`the job has its new size, but the script that resets its variables is missing: ${messageOf(error)}`);
    return;
  }
  session.print([
    "To reset Slurm environment variables, execute",
    `  For bash or sh shells:  . ./${stem}.sh`,
    `  For csh shells:         source ./${stem}.csh`,
  ]);
}
