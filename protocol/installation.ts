// Where the parts of this installation are. Sources and bundles both lie one folder below its root.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url)).replace(/\/$/, "");

export const installation = {
  /** DMR_PATH: has bin/, include/, lib/ and scripts/. */
  root,
  /** SLURM_ROOT: its bin/ has the nested commands. */
  slurmRoot: join(root, "dist/slurm"),
  command: join(root, "bin/slurm4dmr"),
  controller: join(root, "dist/controller.cjs"),
  agent: join(root, "dist/agent.cjs"),
  resident: join(root, "dist/resident.cjs"),
  client: join(root, "dist/client"),
  defaultConfig: join(root, "conf/slurm4dmr.conf"),
} as const;
