// Everything that a client can ask. Links serve these as they are, and REST is a layer over them.
import type { ClientApi, InstanceView, JobAction } from "../../protocol/client-api.ts";
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import type { JobId, JobRef } from "../../protocol/job.ts";
import type { Handlers, ResultOf } from "../../protocol/link/link.ts";
import { updateNodes } from "../core/lifecycle/nodes.ts";
import type { Cluster } from "../core/model/cluster.ts";
import { leadOf, submissionId } from "../core/model/job.ts";
import { orderResize } from "../core/resizing/order.ts";
import { cancel, releaseAllocation } from "../core/verbs/cancel.ts";
import { hold } from "../core/verbs/hold.ts";
import { requeue } from "../core/verbs/requeue.ts";
import { signal } from "../core/verbs/signal.ts";
import { resume, suspend } from "../core/verbs/suspend.ts";
import { update } from "../core/verbs/update.ts";
import { updatePartition } from "../core/verbs/update-partition.ts";
import { nodeViews, partitionViews } from "../core/views.ts";
import { checkpoint } from "./checkpoint.ts";
import { jobById, listJobs, listSteps, runningJob } from "./queries.ts";
import { type Service, viewOf } from "./service.ts";
import { submitJob, testSubmit } from "./submit.ts";
import { awaitEnd, awaitIdle, awaitNodes, awaitStart } from "./waits.ts";

export type Operations = Handlers<Omit<ClientApi, "slurmRest">>;

const actions: Record<JobAction, (cluster: Cluster, ref: JobRef) => void> = {
  hold: (cluster, ref) => hold(cluster, ref, "JobHeldAdmin"),
  userHold: (cluster, ref) => hold(cluster, ref, "JobHeldUser"),
  release: (cluster, ref) => hold(cluster, ref, null),
  requeue: (cluster, ref) => requeue(cluster, ref, false),
  requeueHold: (cluster, ref) => requeue(cluster, ref, true),
  suspend,
  resume,
};

function locateJob(service: Service, id: JobId): ResultOf<ClientApi["locateJob"]> {
  const { job, run } = runningJob(service, id);
  return { job: viewOf(service, job), lead: service.agents.addressOf(leadOf(run)) };
}

function describeInstance({ engine: { cluster }, controller, owner, config }: Service): InstanceView {
  return {
    controller,
    user: owner.user,
    endTime: cluster.endTime === Infinity ? null : cluster.endTime,
    config: { ...config.written, ClusterName: CLUSTER_NAME },
    jobs: { pending: cluster.jobs.size - cluster.placed.size, running: cluster.placed.size },
  };
}

export function clientOperations(service: Service, clientGone?: Promise<void>): Operations {
  const { engine, agents } = service;
  const { store } = engine;
  return {
    submit: (params) => submitJob(service, params, clientGone),
    testSubmit: (params) => testSubmit(service, params),
    listJobs: (filter) => listJobs(service, filter),
    listSteps: ({ jobIds }) => listSteps(service, jobIds),
    jobEvents: ({ id }) => store.events(jobById(service, id).id),
    listEvents: ({ after, limit }) => store.eventsAfter(after, limit),
    jobScript({ id }) {
      const job = jobById(service, id);
      return { script: store.payload(submissionId(job)).script, scriptEncoding: job.request.scriptEncoding };
    },
    awaitStart: ({ id }) => awaitStart(service, { id }),
    awaitEnd: ({ id }) => awaitEnd(service, { id }),
    locateJob: ({ id }) => engine.commit().then(() => locateJob(service, id)),
    releaseAllocation: ({ id, exit }) => engine.change((cluster) => releaseAllocation(cluster, id, exit)),
    cancelJob: ({ ref }) => engine.change((cluster) => cancel(cluster, ref)),
    signalJob: (params) => engine.change((cluster) => signal(cluster, params.ref, params.signal, params.target)),
    controlJob: ({ ref, action }) => engine.change((cluster) => actions[action](cluster, ref)),
    async updateJob({ ref, changes }) {
      (await import("./validation.ts")).checkJobChanges(changes);
      const jobs = await engine.change((cluster) => update(cluster, ref, changes));
      await Promise.all(jobs.map(({ id }) => agents.allocated(id)));
      return jobs.map((job) => viewOf(service, job));
    },
    resizeJob: async ({ id, nodes }) =>
      viewOf(service, await engine.change((cluster) => orderResize(cluster, id, nodes))),
    checkpoint: ({ id, ...operation }) => checkpoint(service, id, operation),

    listNodes: () =>
      nodeViews(engine.cluster).map((node) => {
        const agent = agents.links.has(node.name) ? agents.records.get(node.name) : undefined;
        return { ...node, host: agent?.host ?? null, pid: agent?.pid ?? null };
      }),
    listPartitions: () => partitionViews(engine.cluster),
    updateNodes: (params) => engine.change((cluster) => updateNodes(cluster, params)),
    updatePartition: (params) => engine.change((cluster) => updatePartition(cluster, params)),

    describeInstance: () => describeInstance(service),
    awaitNodes: () => awaitNodes(service),
    awaitIdle: ({ since = service.controller.startTime }) => awaitIdle(service, since),
    shutdown: () => service.requestStop(),
  };
}
