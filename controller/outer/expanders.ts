// Further jobs at the site, whose only task is to run agents for this instance.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { withoutJobVariables } from "../../protocol/environment.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import { shellLine } from "../../protocol/shell-word.ts";
import { Site } from "../../protocol/site.ts";
import { agentsStep, withoutStepShaping } from "./slurm.ts";

export interface ExpanderSetup {
  dir: string;
  scratch: string;
  agent: string[];
  endTime: number | null;
  /** Further sbatch options, which win over ours. */
  options: string[];
}

/** The main job's own, unless DMR's variables name others. */
function billing(env: NodeJS.ProcessEnv): string[] {
  return ["ACCOUNT", "PARTITION", "QOS"].flatMap((name) => {
    const value = env[`DMR_SLURM_JOB_${name}`] || env[`SLURM_JOB_${name}`];
    return value ? `--${name.toLowerCase()}=${value}` : [];
  });
}

export class Expanders {
  private readonly setup: ExpanderSetup;
  private readonly site: Site;
  /** By this name they can all be found, whatever a controller that died had submitted. */
  private readonly name: string;

  constructor(setup: ExpanderSetup) {
    this.setup = setup;
    const env = { ...withoutStepShaping(withoutJobVariables(process.env)), SLURM_CONF: process.env.SLURM_CONF };
    // scontrol drops scripts into its directory when it shrinks a job.
    this.site = new Site(env, setup.scratch);
    this.name = `slurm4dmr-${process.env.SLURM_JOB_ID}-${createHash("sha256").update(setup.dir).digest("hex").slice(0, 6)}`;
  }

  submit(nodes: number): Promise<string> {
    const { dir, agent, endTime, options } = this.setup;
    const minutes = endTime === null ? [] : [`--time=${Math.max(1, Math.ceil((endTime - Date.now()) / 60_000))}`];
    const own = [`--job-name=${this.name}`, `--nodes=${nodes}`, "--no-requeue", "--export=ALL", "--chdir=/"];
    const log = [`--output=${join(dir.replaceAll("%", "%%"), "expanders.log")}`, "--open-mode=append"];
    const step = shellLine(agentsStep(nodes, [...agent, "--expander"]));
    return this.site.submit(
      ["--exclusive", ...minutes, ...billing(process.env), ...options, ...own, ...log],
      `exec ${step}`,
    );
  }

  /** With the reason why each waits. */
  active(): Promise<Map<string, string>> {
    return this.site.activeJobs(this.name);
  }

  cancel(id: string): Promise<void> {
    return this.site.cancel(id);
  }

  cancelPending(): Promise<void> {
    return this.site.cancel(`--name=${this.name}`, "--state=PENDING");
  }

  /** It also serves for the main job. */
  async shrink(id: string, kept: string[]): Promise<void> {
    await this.site.run("scontrol", ["update", `JobId=${id}`, `NodeList=${foldHostlist(kept)}`]);
  }
}
