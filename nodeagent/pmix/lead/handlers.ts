// A lead's answers to the PMIx servers of its jobs' nodes, and of tools.
import { constants } from "node:os";
import { ALL_RANKS, type Proc, Status } from "../../../native/pmix/types.ts";
import { Failure, isFailure, messageOf } from "../../../protocol/errors.ts";
import type { JobId } from "../../../protocol/job.ts";
import type { Handlers } from "../../../protocol/link/link.ts";
import type { PeerLink } from "../../peers.ts";
import { jobIdOf } from "../../ranks.ts";
import type { PmixAnswer, PmixLeadApi } from "../api.ts";
import { ranksByNamespace } from "../procs.ts";
import { spawnStatus } from "../spawn-status.ts";
import type { HostedWorld } from "./hosted-world.ts";
import type { JobHost } from "./job-host.ts";

const SUCCESS = { status: Status.success };

export function leadHandlers(link: PeerLink, findHost: (id: JobId) => JobHost | undefined): Handlers<PmixLeadApi> {
  function hostOf(namespace: string): JobHost {
    const host = findHost(jobIdOf(namespace) ?? 0);
    if (host) return host;
    throw new Failure("NOT_FOUND", `no job has the world ${namespace}`);
  }

  function worldOf(namespace: string): HostedWorld {
    const hosted = hostOf(namespace).worlds.get(namespace);
    if (hosted) return hosted;
    throw new Failure("NOT_FOUND", `there is no world ${namespace}`);
  }

  /** Nothing is done unless all those processes exist. */
  async function signal(procs: Proc[], number: number, status?: number): Promise<PmixAnswer> {
    const targets = [...ranksByNamespace(procs)].map(([namespace, ranks]) => ({ hosted: worldOf(namespace), ranks }));
    const exists = ({ hosted, ranks }: (typeof targets)[number]): boolean =>
      ranks?.every((rank) => rank < hosted.world.launch.world.hosts.length) ?? true;
    if (!targets.every(exists)) return { status: Status.notFound };
    await Promise.all(targets.map(({ hosted, ranks }) => hosted.signal(number, ranks, status)));
    return SUCCESS;
  }

  return {
    pmixConnected({ namespace }) {
      const hosted = worldOf(namespace);
      hosted.usesPmi = true;
      hosted.world.events.usesMpi();
    },
    pmixAbort({ namespace, rank, procs, status, message }) {
      const { events, launch } = worldOf(
        procs[0] && jobIdOf(namespace) === undefined ? procs[0].namespace : namespace,
      ).world;
      const caller = jobIdOf(namespace) === undefined ? "a tool" : `rank ${rank} on ${launch.world.hosts[rank]}`;
      // Open MPI has nothing to say, or has already said it.
      const reason = message && message !== "N/A" ? `: ${message}` : "";
      const whole = procs.length === 0 || procs.some((proc) => proc.namespace === namespace && proc.rank === ALL_RANKS);
      if (whole && !launch.spawn?.recoverable) {
        events.aborted(status, `${caller} called MPI_Abort with status ${status}${reason}`);
        return SUCCESS;
      }
      events.notice(`${caller} aborted some processes with status ${status}${reason}`);
      return signal(procs.length > 0 ? procs : [{ namespace, rank: ALL_RANKS }], constants.signals.SIGKILL, status);
    },
    async pmixCollective({ namespace, ...entry }) {
      const { parcelFor, ...answer } = await hostOf(namespace).collectives.enter(entry);
      return { ...answer, ...parcelFor(entry.node) };
    },
    async pmixModex({ namespace, rank, node }) {
      const { world } = worldOf(namespace);
      await world.introduceTo([node], link);
      // All that is known of a whole namespace has come with the introduction.
      if (rank === ALL_RANKS) return SUCCESS;
      const home = await world.links.get(world.launch.world.hosts[rank] ?? "");
      return home?.call("readModex", { proc: { namespace, rank } }) ?? { status: Status.notFound };
    },
    pmixPublish: ({ entries, persistence, ...from }) =>
      hostOf(from.namespace).published.publish(from, entries, persistence),
    pmixLookup: ({ keys, least, timeoutSeconds, ...from }) =>
      hostOf(from.namespace).published.lookup(from, keys, least, timeoutSeconds),
    pmixUnpublish: ({ keys, ...proc }) => hostOf(proc.namespace).published.unpublish(proc, keys),
    async pmixSpawn({ namespace, request }) {
      const parent = worldOf(namespace).world;
      try {
        const child = await parent.events.spawn(request);
        // Each side's servers answer questions about the other from the moment that the child is named.
        const { world } = worldOf(child);
        await world.introduceTo([...new Set(parent.liveHosts.values())]);
        return { status: Status.success, child };
      } catch (error) {
        return { status: spawnStatus(error) };
      }
    },
    pmixSignal: ({ procs, signal: number }) => signal(procs, number),
    async pmixPull({ namespace, node, pull }) {
      const { world, forwarding } = worldOf(namespace);
      if (pull) await world.introduceTo([node], link);
      forwarding.pull(link, pull);
      return SUCCESS;
    },
    pmixWatch: ({ namespace, notices }) => worldOf(namespace).watch(link, notices),
    async pmixPush({ namespace, ranks, bytes }) {
      const { world } = worldOf(namespace);
      if (world.launch.io.stdin.kind !== "client") return { status: Status.notSupported };
      await world.writeInput(bytes, ranks);
      return SUCCESS;
    },
    pmixNotify: ({ namespace, node, event }) => hostOf(namespace).raise(event, node),
    async pmixResize({ namespace, grow, change, waitSeconds }) {
      const { job, sets } = hostOf(namespace);
      try {
        const nodes = await (grow ? job.grow(change, waitSeconds) : job.shrink(change));
        if (grow) sets.nodesJoined();
        return { status: Status.success, nodes };
      } catch (error) {
        worldOf(namespace).world.events.notice(`the allocation request is refused: ${messageOf(error)}`);
        const status = isFailure(error, "NODE_UNKNOWN") ? Status.notFound : Status.outOfResource;
        return { status: isFailure(error, "NODES_BUSY") ? Status.busy : status };
      }
    },
    pmixDescribeJob({ namespace }) {
      const host = findHost(jobIdOf(namespace) ?? 0);
      const worlds = [...(host?.worlds.values() ?? [])].map(({ world, status }) => ({
        namespace: world.namespace,
        command: world.launch.world.apps.map(({ argv }) => argv.join(" ")).join(" : "),
        status,
      }));
      const groups = [...(host?.groups ?? [])].map(([name, members]) => ({ name, members }));
      return { worlds, sets: host?.sets.list() ?? [], groups };
    },
    pmixListProcs: ({ namespace }) => worldOf(namespace).listProcs(),
  };
}
