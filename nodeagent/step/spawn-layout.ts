// Where spawned processes go: on the job's slots that no live task fills. Pure.
import { Failure } from "../../protocol/errors.ts";
import type { NodeShare } from "../../protocol/job.ts";
import type { SpawnedApp } from "../launch/plugin.ts";
import { jobNode } from "./layout.ts";
import { MAX_TASKS } from "./ledger.ts";

/** The node of each new process, program by program. `busy` has the node of every live task. */
export function layOutSpawn(
  apps: readonly Pick<SpawnedApp, "count" | "hosts" | "oversubscribe">[],
  shares: readonly NodeShare[],
  busy: readonly string[],
): string[][] {
  const free = new Map(shares.map(({ node, cpus }) => [node, cpus.length]));
  const nodes = [...free.keys()];
  const occupy = (node: string): void => void free.set(node, (free.get(node) ?? 0) - 1);
  busy.forEach(occupy);

  return apps.map(({ count, hosts = nodes, oversubscribe }) => {
    const targets = hosts.map((entry) => {
      const [host = "", slots] = entry.trim().split(":");
      return { node: jobNode(host, nodes), slots: Number(slots) || Infinity };
    });
    const placed: string[] = [];
    for (const target of targets) {
      for (; placed.length < count && target.slots > 0 && (free.get(target.node) ?? 0) > 0; target.slots--) {
        placed.push(target.node);
        occupy(target.node);
      }
    }
    if (count < 1 || count > MAX_TASKS || (placed.length < count && !oversubscribe)) {
      const advice = "spawn fewer, give the job more CPUs, or start the step with --overcommit";
      throw new Failure("STEP_TOO_WIDE", `${count} processes do not fit the ${placed.length} free slots; ${advice}`);
    }
    for (let turn = 0; placed.length < count; turn++) placed.push(targets[turn % targets.length]?.node ?? "");
    return placed;
  });
}
