// The site's own Slurm, which an instance runs inside.
import { execFile } from "node:child_process";
import { join } from "node:path";
import type { Environment } from "./environment.ts";
import { errnoOf, Failure } from "./errors.ts";
import { installation } from "./installation.ts";

/** How often a waiting job is asked after. A site's controller serves thousands of users. */
export const SITE_POLL_MS = 5000;

/** Undoes `slurm4dmr env`, which would lead the commands to an instance. */
export function siteEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const { SLURM4DMR_DIR, SLURM4DMR_URL, SLURM4DMR_TOKEN, ...rest } = env;
  if (rest.SLURM_JWT === SLURM4DMR_TOKEN) delete rest.SLURM_JWT;
  const nested = join(installation.slurmRoot, "bin");
  return {
    ...rest,
    PATH: rest.PATH?.split(":")
      .filter((dir) => dir !== nested)
      .join(":"),
  };
}

export class Site {
  private readonly env: NodeJS.ProcessEnv;
  private readonly cwd: string;

  constructor(env: NodeJS.ProcessEnv, cwd: string) {
    this.env = siteEnvironment(env);
    this.cwd = cwd;
  }

  /** Gives what the command prints. A failure carries the site's own words. */
  run(program: string, args: string[], extra: Environment = {}): Promise<string> {
    const options = { env: { ...this.env, ...extra }, cwd: this.cwd, timeout: 60_000, maxBuffer: 2 ** 28 };
    return new Promise((resolve, reject) => {
      execFile(program, args, options, (error, stdout, stderr) => {
        if (!error) return resolve(stdout.trim());
        const said = errnoOf(error) === "ENOENT" ? `${program} is not on PATH` : stderr.trim().replaceAll("\n", "; ");
        reject(new Failure("UNREACHABLE", `the site's Slurm says: ${said || `${program} failed`}`));
      });
    });
  }

  /** Gives the job's id. */
  async submit(options: string[], shellCommand: string): Promise<string> {
    const answer = await this.run("sbatch", ["--parsable", ...options, `--wrap=${shellCommand}`]);
    const id = /^\d+/m.exec(answer)?.[0];
    if (!id) throw new Failure("UNREACHABLE", `the site's sbatch gave no job id: ${answer}`);
    return id;
  }

  /** The reason why each job of this name waits, or "None". Ended jobs are left out. */
  async activeJobs(name: string): Promise<Map<string, string>> {
    const listing = await this.run("squeue", [
      "-h",
      `--user=${process.getuid?.()}`,
      `--name=${name}`,
      "-t",
      "PD,CF,R,S",
      "-o",
      "%A %r",
    ]);
    return new Map([...listing.matchAll(/^(\d+) (.*)$/gm)].map(([, id = "", reason = ""]) => [id, reason]));
  }

  /** A job that has already ended is no error. */
  async cancel(...selection: string[]): Promise<void> {
    await this.run("scancel", ["--quiet", `--user=${process.getuid?.()}`, ...selection]);
  }
}
