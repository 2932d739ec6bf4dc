// A job and its steps, as /slurmdb/…/job shows them.
import { CLUSTER_NAME } from "../../../protocol/environment.ts";
import { foldHostlist } from "../../../protocol/hostlist.ts";
import type { JobView, StepView, Usage } from "../../../protocol/job.ts";
import { type Dialect, each, type Fields, unixTime } from "./dialect.ts";
import { exitOf, filesOf, limitMinutes, pendingTasks } from "./job.ts";

const TRES_IDS = { cpu: 1, mem: 2, node: 4, billing: 5, gres: 1001 };

function tresList(counts: Partial<Record<keyof typeof TRES_IDS, number>>): Fields[] {
  return Object.entries(TRES_IDS).flatMap(([type, id]) => {
    const count = counts[type as keyof typeof TRES_IDS];
    return count ? [{ type, name: type === "gres" ? "gpu" : "", id, count }] : [];
  });
}

function cpuTimes(usage: Usage | null): Fields {
  const split = (time: number): Fields => ({ seconds: Math.floor(time), microseconds: Math.floor((time % 1) * 1e6) });
  const { userSeconds = 0, systemSeconds = 0 } = usage ?? {};
  return { user: split(userSeconds), system: split(systemSeconds), total: split(userSeconds + systemSeconds) };
}

function stepRecord(step: StepView, dialect: Dialect): Fields {
  const { jobId, stepId, name, startTime, endTime, nodes } = step;
  const peak = tresList({ mem: (step.usage?.peakMemoryKb ?? 0) * 1024 });
  return {
    step:
      dialect.version < 40
        ? { id: { job_id: jobId, step_id: String(stepId) }, name }
        : { id: `${jobId}.${stepId}`, name },
    state: dialect.state(step.state),
    exit_code: dialect.exitRecord(step.exit ?? { code: 0, signal: 0 }),
    nodes: { count: nodes.length, range: foldHostlist(nodes), list: nodes },
    tasks: { count: step.tasks },
    time: {
      start: dialect.time(startTime),
      end: dialect.time(endTime),
      elapsed: unixTime((endTime ?? Date.now()) - startTime),
      suspended: 0,
      ...cpuTimes(step.usage),
    },
    tres: {
      allocated: tresList({ cpu: step.cpus, node: nodes.length }),
      requested: { ...each("min average total", []), max: peak },
      consumed: each("min max average total", []),
    },
    ...each("pid kill_request_user", ""),
  };
}

export function accountingRecord(job: JobView, steps: StepView[], dialect: Dialect): Fields {
  const { request, size, array, user, partition } = job;
  const tres = tresList({ cpu: size.cpus, mem: size.memoryMb, node: size.nodes, billing: size.cpus, gres: size.gpus });
  const account = request.account ?? "";
  const files = filesOf(job);
  return {
    job_id: job.id,
    name: job.name,
    state: { current: dialect.state(job.state), reason: job.reason },
    ...each("exit_code derived_exit_code", dialect.exitRecord(exitOf(job))),
    user,
    account,
    partition,
    cluster: CLUSTER_NAME,
    association: { account, cluster: CLUSTER_NAME, partition, user },
    comment: { administrator: "", job: request.comment ?? "", system: "" },
    array: {
      job_id: array?.jobId ?? 0,
      task_id: dialect.number(array?.taskId),
      task: pendingTasks(job),
      limits: { max: { running: { tasks: array?.throttle ?? 0 } } },
    },
    time: {
      submission: unixTime(job.submitTime),
      eligible: unixTime(job.eligibleTime),
      start: unixTime(job.startTime),
      end: unixTime(job.endTime),
      elapsed: Math.floor(job.elapsedSeconds),
      suspended: 0,
      limit: dialect.number(limitMinutes(job)),
      ...cpuTimes(job.usage),
    },
    nodes: foldHostlist(job.nodes) || "None assigned",
    allocation_nodes: job.nodes.length,
    constraints: request.constraint ?? "",
    priority: dialect.number(job.priority),
    qos: request.qos ?? "",
    wckey: { wckey: request.wckey ?? "", flags: [] },
    working_directory: request.cwd,
    required: {
      CPUs: size.cpus,
      ...dialect.between(38, 39, { memory: size.memoryMb }),
      ...dialect.since(39, {
        memory_per_cpu: dialect.number(request.memoryPerCpuMb ?? job.defaultMemoryPerCpuMb),
        memory_per_node: dialect.number(request.memoryMb),
      }),
    },
    tres: { requested: tres, allocated: job.startTime ? tres : [] },
    steps: steps.map((step) => stepRecord(step, dialect)),
    ...each("container group kill_request_user", ""),
    flags: [],
    het: { job_id: 0, job_offset: dialect.number(null) },
    mcs: { label: "" },
    reservation: { id: 0, name: "" },
    ...dialect.since(39, {
      hold: job.priority === 0,
      ...each("block extra failed_node licenses script submit_line used_gres", ""),
    }),
    ...dialect.since(41, {
      stdin: request.input ?? "",
      stdout: request.output ?? "",
      stderr: request.error ?? "",
      stdin_expanded: files.input,
      stdout_expanded: files.output,
      stderr_expanded: files.error,
    }),
    ...dialect.since(42, { restart_cnt: job.restarts, qosreq: request.qos ?? "" }),
  };
}
