// Whether, and how far, an instance may grow beyond the nodes that it started on.
import { sum } from "../../protocol/counts.ts";
import { Failure } from "../../protocol/errors.ts";
import type { StartOptions } from "../../protocol/instance.ts";
import { Site } from "../../protocol/site.ts";
import type { Config } from "../config/load.ts";
import type { ElasticRules } from "./elastic.ts";

export interface Elasticity extends ElasticRules {
  maxNodes: number;
  private: boolean;
  /** For the site's sbatch. */
  options: string[];
}

/** When the site does not tell its size, it will at least refuse what is too large. */
const LARGE_SITE = 4096;

async function nodesAtSite(): Promise<number> {
  const counts = await new Site(process.env, "/").run("sinfo", ["-h", "-o", "%D"]).catch(() => "");
  return sum(counts.split("\n").map(Number)) || LARGE_SITE;
}

export async function elasticityOf(start: StartOptions, config: Config): Promise<Elasticity | undefined> {
  const options = config.elasticOptions?.match(/\S+/g) ?? [];
  if (start.private) {
    const maxNodes = config.elasticMaxNodes || (await nodesAtSite());
    return { maxNodes, private: true, options, idleSeconds: 0, mainJob: process.env.SLURM_JOB_ID };
  }
  if (!config.elasticMaxNodes) return undefined;
  if (start.local)
    throw new Failure("INVALID_INPUT", "ElasticMaxNodes gets nodes from an outer Slurm; leave it out with --local");
  return {
    maxNodes: config.elasticMaxNodes,
    private: false,
    options,
    idleSeconds: config.elasticIdleSeconds,
    mainJob: undefined,
  };
}
