// Which variables lead a process to an instance, and which must not leak from an enclosing job.
import { installation } from "./installation.ts";
import type { Instance } from "./instance.ts";

export type Environment = Record<string, string>;

export const CLUSTER_NAME = "slurm4dmr";

/** Set by Slurm or a launcher to describe one job, step or rank. */
const JOB_VARIABLE =
  /^(SLURMD?_|SRUN_DEBUG$|PMI_|PMIX_(?!MCA_|INSTALL_PREFIX$)|PRTE_LAUNCHED$|OMPI_(COMM_WORLD_|UNIVERSE_SIZE$|PARENT_PORT$)|ENVIRONMENT$)/;

/** These describe no job: users set them to steer the commands. */
const PREFERENCE =
  /^SLURM_(TIME_FORMAT|EXPORT_ENV|MPI_TYPE|KILL_BAD_EXIT|LABELIO|UNBUFFEREDIO|EXACT|OVERLAP|WAIT|OPEN_MODE|HOSTFILE|EXIT_ERROR|EXIT_IMMEDIATE)$/;

/** A site's defaults for its own commands, which name its partitions and accounts. */
const SITE_DEFAULT = /^(SBATCH|SALLOC|SRUN)_/;

function without(env: NodeJS.ProcessEnv, unwanted: (name: string) => boolean): Environment {
  const kept: Environment = {};
  for (const [name, value] of Object.entries(env)) if (value !== undefined && !unwanted(name)) kept[name] = value;
  return kept;
}

/** A submitter's environment, less all that describes the job that it was submitted from. */
export function withoutJobVariables(env: NodeJS.ProcessEnv): Environment {
  return without(env, (name) => JOB_VARIABLE.test(name) && !PREFERENCE.test(name));
}

/** The environment that an instance was started in, less all that belongs to the outer Slurm. */
export function withoutOuterSlurm(env: NodeJS.ProcessEnv): Environment {
  return without(env, (name) => JOB_VARIABLE.test(name) || SITE_DEFAULT.test(name));
}

function leadWith(entries: string[], list: string | undefined): string {
  return [...entries, ...(list ? list.split(":").filter((other) => !entries.includes(other)) : [])].join(":");
}

/** What `slurm4dmr env` prints, and every job gets. */
export function instanceVariables({ dir, token, endpoint }: Instance, env: NodeJS.ProcessEnv): Environment {
  const { root, slurmRoot } = installation;
  return {
    SLURM4DMR_DIR: dir,
    SLURM4DMR_URL: endpoint.url,
    SLURM4DMR_TOKEN: token,
    SLURM_JWT: token,
    SLURM_ROOT: slurmRoot,
    DMR_PATH: root,
    LD_LIBRARY_PATH: leadWith([`${root}/lib`], env.LD_LIBRARY_PATH),
    PATH: leadWith([`${slurmRoot}/bin`, `${root}/bin`], env.PATH ?? "/usr/local/bin:/usr/bin:/bin"),
    // Makefiles written for DMR say just -ldmr.
    CPATH: leadWith([`${root}/include`, `${slurmRoot}/include`], env.CPATH),
    LIBRARY_PATH: leadWith([`${root}/lib`, `${slurmRoot}/lib`], env.LIBRARY_PATH),
    PYTHONPATH: leadWith([`${root}/lib/python`], env.PYTHONPATH),
  };
}
