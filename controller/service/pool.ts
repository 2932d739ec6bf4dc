import { isUp } from "../core/model/node.ts";
import { nodesInUse, planPool, refuseGrowth, removeNode } from "../core/pool.ts";
import { settle } from "../core/settle.ts";
import type { Pool } from "../settings.ts";
import type { Service } from "./service.ts";

export function poolOf({ engine, agents }: Service): Pool {
  const { cluster } = engine;
  const plan = (): ReturnType<typeof planPool> => {
    // Whatever this starts is saved by the commit that the change itself has asked for.
    settle(cluster);
    return planPool(cluster);
  };
  return {
    wanted: () => plan().wanted,
    nodes() {
      const [{ claimed }, inUse] = [plan(), nodesInUse(cluster)];
      return [...cluster.nodes.values()].map((node) => ({
        name: node.name,
        outerJob: node.outerJob ?? undefined,
        idle: !inUse.has(node.name) && !claimed.has(node.name),
        up: isUp(node),
      }));
    },
    remove(name) {
      engine.apply(() => removeNode(cluster, name));
      agents.links.get(name)?.notify("shutdown", {});
      agents.links.delete(name);
    },
    refuse: (why) => engine.apply(() => refuseGrowth(cluster, why)),
    onChange: (listener) => void engine.signals.on("committed", listener),
  };
}
