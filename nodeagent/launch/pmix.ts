// The pmix launch plugin: each node's agent starts its own tasks, and is their PMIx server.
import type { PmixLeadApi, TaskReportApi } from "../peer-api.ts";
import type { Peers } from "../peers.ts";
import { LeadHost } from "../pmix/lead-host.ts";
import { AgentWorld } from "./agent-world.ts";
import type { LaunchPlugin } from "./plugin.ts";

export function initPmixPlugin(peers: Peers): LaunchPlugin {
  const worlds = new Map<string, AgentWorld>();
  const host = new LeadHost(worlds);

  peers.onLink((link) => {
    link.serve<PmixLeadApi>(host.handlers());
    link.serve<TaskReportApi>({
      taskOutput: ({ namespace, stream, bytes }) => worlds.get(namespace)?.events.output(stream, bytes),
      taskExited: ({ namespace, rank, exit, stage }) => {
        worlds.get(namespace)?.taskExited(rank, exit, stage);
        host.taskExited();
      },
      taskFinished: ({ namespace, rank, usage }) => worlds.get(namespace)?.taskFinished(rank, usage),
    });
    void link.closed.then(() => {
      for (const world of worlds.values()) world.linkClosed(link);
      host.taskExited();
    });
  });

  return {
    createStep: (addressOf) => ({
      launch(launch, events) {
        const world = new AgentWorld(launch, events, async (node) => peers.linkTo(addressOf(node)));
        worlds.set(launch.world.namespace, world);
        void world.wait().then(() => {
          worlds.delete(launch.world.namespace);
          host.worldEnded(world);
        });
        return world;
      },
    }),
  };
}
