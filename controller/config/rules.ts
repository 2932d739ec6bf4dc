// Fits a configuration to the nodes that this instance has. It may well name others, from other allocations.
import { Failure } from "../../protocol/errors.ts";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { Rules } from "../core/model/rules.ts";
import type { Config } from "./load.ts";

export function rulesFor(config: Config, nodeNames: string[]): Rules {
  const shortName = (host: string): string => host.replace(/\..*/, "");
  const byShortName = new Map(nodeNames.map((name) => [shortName(name), name]));
  const known = new Set(nodeNames);
  const own = (host: string): string[] => [known.has(host) ? host : (byShortName.get(shortName(host)) ?? [])].flat();

  const partitions = config.partitions.map((rule) => ({ ...rule, nodes: rule.nodes?.flatMap(own) ?? null }));
  const empty = partitions.find(({ isDefault, nodes }) => isDefault && nodes?.length === 0);
  if (empty) {
    const why = `the default partition, ${empty.name}, has none of this instance's nodes, ${foldHostlist(nodeNames)}`;
    throw new Failure("INVALID_INPUT", `${why}; give it Nodes=ALL`);
  }
  const { defaultMemoryPerCpuMb, maxArraySize, requeue, requeueDelaySeconds } = config;
  return {
    partitions,
    nodes: new Map([...config.nodes].flatMap(([host, rule]) => own(host).map((name) => [name, rule] as const))),
    backfillDepth: config.backfill ? config.backfillDepth : 0,
    defaultMemoryPerCpuMb,
    maxArraySize,
    requeue,
    requeueDelaySeconds,
  };
}
