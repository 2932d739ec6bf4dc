// The pmix launch plugin: each node's agent starts its own tasks, and is their PMIx server.
import type { JobId } from "../../protocol/job.ts";
import type { TaskReportApi } from "../peer-api.ts";
import type { Peers } from "../peers.ts";
import type { PmixLeadApi } from "../pmix/api.ts";
import { leadHandlers } from "../pmix/lead/handlers.ts";
import { JobHost } from "../pmix/lead/job-host.ts";
import { AgentWorld } from "./agent-world.ts";
import type { LaunchPlugin, PluginJob, PluginStep } from "./plugin.ts";

export interface PmixStep extends PluginStep {
  launch(...args: Parameters<PluginStep["launch"]>): AgentWorld;
}

export function pmixPlugin(peers: Peers): LaunchPlugin & { createStep(context: { job: PluginJob }): PmixStep } {
  const worlds = new Map<string, AgentWorld>();
  const hosts = new Map<JobId, JobHost>();

  peers.onLink((link) => {
    link.serve<PmixLeadApi>(leadHandlers(link, (jobId) => hosts.get(jobId)));
    link.serve<TaskReportApi>({
      taskOutput: ({ namespace, rank, stream, bytes }) => worlds.get(namespace)?.observer.output(rank, stream, bytes),
      taskExited: ({ namespace, rank, exit, stage }) => worlds.get(namespace)?.taskExited(rank, exit, stage),
      taskFinished: ({ namespace, rank, usage }) => worlds.get(namespace)?.taskFinished(rank, usage),
      outOfMemory: ({ namespace, why }) => worlds.get(namespace)?.events.outOfMemory(why),
    });
    void link.closed.then(() => {
      for (const world of worlds.values()) world.linkClosed(link);
    });
  });

  function hostOf(job: PluginJob): JobHost {
    const known = hosts.get(job.run.jobId);
    if (known?.job === job) return known;
    const host = new JobHost(job, peers.parcels);
    hosts.set(job.run.jobId, host);
    void job.ended.then(() => hosts.get(job.run.jobId) === host && hosts.delete(job.run.jobId));
    return host;
  }

  return {
    createStep: ({ job }) => ({
      launch(launch, events) {
        const { namespace } = launch.world;
        const world = new AgentWorld(launch, events, { peers, job }, (own) => hostOf(job).add(own));
        worlds.set(namespace, world);
        void world.wait().then(() => worlds.delete(namespace));
        return world;
      },
    }),
  };
}
