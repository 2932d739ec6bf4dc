// The configuration in force: the user's file, over the defaults in conf/slurm4dmr.conf.
import { installation } from "../../protocol/installation.ts";
import type { NodeRule, PartitionRule } from "../core/model/rules.ts";
import { nodeKeys, partitionKeys, type Scalars, scalarKeys } from "./keys.ts";
import { type Line, readLines, refuseAt } from "./syntax.ts";
import { applySetting, hosts, ignore, type Warn } from "./values.ts";

export interface Config extends Scalars {
  nodes: Map<string, NodeRule>;
  partitions: PartitionRule[];
  /** The settings as they were written, for scontrol show config. */
  written: Record<string, string>;
}

/** A line named DEFAULT gives the values that the lines after it start from. */
function isTemplate([{ value }]: Line): boolean {
  return value.toUpperCase() === "DEFAULT";
}

function readNodes(lines: Line[], warn: Warn): Map<string, NodeRule> {
  const nodes = new Map<string, NodeRule>();
  let template: NodeRule = { features: [] };
  for (const line of lines) {
    const [first, ...settings] = line;
    if (first.value === "") refuseAt(first.place, "NodeName needs a host list, as in n[1-4]");
    const rule = { ...template };
    for (const setting of settings) applySetting(nodeKeys, rule, setting, warn);
    if (isTemplate(line)) template = rule;
    for (const name of isTemplate(line) ? [] : hosts(first)) {
      if (nodes.has(name)) refuseAt(first.place, `node ${name} is described twice; join its lines`);
      nodes.set(name, rule);
    }
  }
  return nodes;
}

function readPartitions(lines: Line[], warn: Warn): PartitionRule[] {
  const partitions: PartitionRule[] = [];
  let template: Omit<PartitionRule, "name"> = {
    nodes: null,
    isDefault: false,
    up: true,
    exclusive: false,
    maxNodes: null,
    maxTimeSeconds: null,
    defaultTimeSeconds: null,
  };
  for (const line of lines) {
    const [{ value: name, place }, ...settings] = line;
    if (!/^[^\s,]+$/.test(name)) refuseAt(place, "a partition needs a name without blanks or commas");
    if (partitions.some((other) => other.name === name)) refuseAt(place, `partition ${name} is described twice`);
    const rule = { ...template, name };
    for (const setting of settings) applySetting(partitionKeys, rule, setting, warn);
    if ((rule.defaultTimeSeconds ?? 0) > (rule.maxTimeSeconds ?? Infinity))
      refuseAt(place, "DefaultTime is above MaxTime");
    if (isTemplate(line)) template = rule;
    else partitions.push(rule);
  }
  const chosen = partitions.findLast((partition) => partition.isDefault) ?? partitions[0];
  return partitions.map((partition) => ({ ...partition, isDefault: partition === chosen }));
}

function readFile(path: string, config: Config, warn: Warn): void {
  const lines = readLines(path);
  const kind = ([{ key }]: Line): string => key.toLowerCase();
  const linesOf = (key: string): Line[] => lines.filter((line) => kind(line) === key);
  for (const line of lines.filter((each) => !["nodename", "partitionname"].includes(kind(each)))) {
    if (["downnodes", "nodeset", "frontendname"].includes(kind(line))) {
      ignore(warn, line[0]);
      continue;
    }
    for (const setting of line) {
      if (/^(node|partition)name$/i.test(setting.key)) refuseAt(setting.place, `${setting.key} must begin its line`);
      const key = applySetting(scalarKeys, config, setting, warn);
      if (key) config.written[key] = setting.value;
    }
  }
  config.nodes = readNodes(linesOf("nodename"), warn);
  const partitions = readPartitions(linesOf("partitionname"), warn);
  if (partitions.length > 0) config.partitions = partitions;
}

/** Throws a Failure that names the file and the line. */
export function loadConfig(path: string | undefined): { config: Config; warnings: string[] } {
  const warnings: string[] = [];
  const warn: Warn = ({ place }, what) => warnings.push(`${place}: ${what}`);
  // The file of defaults sets every other field.
  const config = { networkAddress: undefined, defaultMemoryPerCpuMb: null, written: {} } as Config;
  readFile(installation.defaultConfig, config, warn);
  if (path !== undefined) readFile(path, config, warn);
  return { config, warnings };
}
