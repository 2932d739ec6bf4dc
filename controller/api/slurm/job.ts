// A job, as /slurm/…/job shows it.
import { CLUSTER_NAME } from "../../../protocol/environment.ts";
import { defaultOutputPattern, expandFilePattern } from "../../../protocol/file-pattern.ts";
import { foldHostlist } from "../../../protocol/hostlist.ts";
import type { ExitStatus, JobView } from "../../../protocol/job.ts";
import { type Dialect, each, type Fields, minutes, tresText } from "./dialect.ts";

export function exitOf({ exitCode, exitSignal }: JobView): ExitStatus {
  return { code: exitCode ?? 0, signal: exitSignal ?? 0 };
}

export function limitMinutes({ timeLimitSeconds }: JobView): number {
  return minutes(timeLimitSeconds ?? Infinity);
}

export function pendingTasks({ array }: JobView): string {
  return array?.taskId === null ? array.tasks + (array.throttle ? `%${array.throttle}` : "") : "";
}

export function filesOf(job: JobView): { input: string; output: string; error: string } {
  const { input = "/dev/null", output = defaultOutputPattern(job.array !== null), error = output, cwd } = job.request;
  const values = { jobId: job.id, jobName: job.name, user: job.user, array: job.array, node: job.nodes[0] ?? "" };
  const path = (pattern: string): string =>
    job.batch ? expandFilePattern(pattern, cwd, { ...values, stepId: "batch", nodeIndex: 0, task: 0 }) : "";
  return { input: path(input), output: path(output), error: path(error) };
}

function resources(job: JobView, dialect: Dialect): Fields | null {
  if (job.shares.length === 0) return null;
  if (dialect.version < 41) {
    return {
      nodes: foldHostlist(job.nodes),
      ...dialect.since(39, { allocated_cores: 0 }),
      allocated_cpus: job.size.cpus,
      allocated_hosts: job.size.nodes,
      allocated_nodes: job.shares.map((share) => ({
        sockets: { 0: { cores: Object.fromEntries(share.cpus.map((cpu) => [cpu, "allocated"])) } },
        nodename: share.node,
        ...each("cpus_used memory_used", 0),
        memory_allocated: share.memoryMb,
      })),
    };
  }
  const allocation = job.shares.map((share, index) => ({
    index,
    name: share.node,
    cpus: { count: share.cpus.length, used: 0 },
    memory: { used: 0, allocated: share.memoryMb },
    sockets: [{ index: 0, cores: share.cpus.map((cpu) => ({ index: cpu, status: ["ALLOCATED"] })) }],
  }));
  const whole = job.request.exclusive ?? false;
  return {
    select_type: ["CPU"],
    nodes: { count: job.size.nodes, select_type: ["ONE_ROW"], list: foldHostlist(job.nodes), whole, allocation },
    cpus: job.size.cpus,
    threads_per_core: dialect.number(null),
  };
}

/** What has no counterpart here. Generated clients expect every field. */
function absentFeatures(dialect: Dialect): Fields {
  return {
    ...each(
      `admin_comment batch_features burst_buffer burst_buffer_state cluster_features container cpus_per_tres
       federation_origin federation_siblings_active federation_siblings_viable het_job_id_set licenses mcs_label
       memory_per_tres prefer resv_name system_comment tres_bind tres_freq tres_per_socket`,
      "",
    ),
    ...each("association_id sockets_per_board", 0),
    ...each("contiguous reboot", false),
    ...each("flags gres_detail", []),
    ...each("core_spec thread_spec", dialect.version === 38 ? null : 0),
    ...each("deadline preempt_time pre_sus_time resize_time suspend_time", dialect.time(null)),
    ...each(
      "delay_boot het_job_id het_job_offset max_cpus minimum_tmp_disk_per_node tasks_per_board time_minimum",
      dialect.number(0),
    ),
    ...each(
      `cores_per_socket cpu_frequency_minimum cpu_frequency_maximum cpu_frequency_governor sockets_per_node
       tasks_per_core tasks_per_socket threads_per_core`,
      dialect.number(null),
    ),
    profile: dialect.version === 38 ? null : ["NOT_SET"],
    ...dialect.between(38, 41, { show_flags: [] }),
    ...dialect.between(39, 41, { minimum_switches: 0, oversubscribe: false }),
    ...dialect.since(39, {
      ...each("container_id cron extra failed_node network scheduled_nodes selinux_context", ""),
      job_size_str: [],
      maximum_switch_wait_time: 0,
      power: { flags: [] },
      preemptable_time: dialect.time(null),
      tasks_per_tres: dialect.number(0),
    }),
    ...dialect.since(42, { priority_by_partition: [], required_switches: 0 }),
  };
}

function requested({ request, defaultMemoryPerCpuMb }: JobView, dialect: Dialect): Fields {
  const gpus = (count: number | undefined): string =>
    count ? `gres${dialect.version < 40 ? ":" : "/"}gpu:${count}` : "";
  const shared = request.exclusive ? ["none"] : [];
  return {
    account: request.account ?? "",
    command: request.command ?? "",
    comment: request.comment ?? "",
    qos: request.qos ?? "",
    wckey: request.wckey ?? "",
    current_working_directory: request.cwd,
    features: request.constraint ?? "",
    required_nodes: foldHostlist(request.nodeList ?? []),
    excluded_nodes: foldHostlist(request.excludeNodes ?? []),
    nice: request.nice ?? 0,
    requeue: request.requeue ?? true,
    cpus_per_task: dialect.number(request.cpusPerTask ?? 1),
    tasks_per_node: dialect.number(request.ntasksPerNode ?? 0),
    max_nodes: dialect.number(request.maxNodes ?? 0),
    minimum_cpus_per_node: dialect.number(request.minCpusPerNode ?? request.cpusPerTask ?? 1),
    memory_per_node: dialect.number(request.memoryMb),
    memory_per_cpu: dialect.number(request.memoryPerCpuMb ?? defaultMemoryPerCpuMb),
    tres_per_job: gpus(request.gpus),
    tres_per_node: gpus(request.gpusPerNode),
    tres_per_task: gpus(request.gpusPerTask),
    shared: dialect.version === 38 ? (shared[0] ?? null) : shared,
    ...dialect.between(39, 41, { exclusive: request.exclusive ? ["true"] : [] }),
    ...dialect.since(39, {
      allocating_node: request.submitHost ?? "",
      mail_user: request.mailUser ?? "",
      mail_type: request.mailType?.split(",").filter((type) => /^(BEGIN|END|FAIL|REQUEUE)$/.test(type)) ?? [],
    }),
  };
}

export function jobRecord(job: JobView, dialect: Dialect): Fields {
  const { array, size, startTime, timeLimitSeconds } = job;
  const files = filesOf(job);
  const expectedEnd = startTime && timeLimitSeconds && startTime + timeLimitSeconds * 1000;
  return {
    job_id: job.id,
    name: job.name,
    job_state: dialect.state(job.state),
    state_reason: job.reason,
    state_description: job.message ?? "",
    ...absentFeatures(dialect),
    ...requested(job, dialect),
    ...each("exit_code derived_exit_code", dialect.exit(exitOf(job))),
    ...dialect.since(39, { hold: job.priority === 0 }),
    cluster: CLUSTER_NAME,
    partition: job.partition,
    user_id: job.uid,
    user_name: job.user,
    group_id: process.getgid?.(),
    group_name: "",
    priority: dialect.number(job.priority),
    dependency: job.dependency ?? "",
    restart_cnt: job.restarts,
    array_job_id: dialect.number(array?.jobId ?? 0),
    array_task_id: dialect.number(array?.taskId),
    array_max_tasks: dialect.number(array?.throttle ?? 0),
    array_task_string: pendingTasks(job),
    batch_flag: job.batch,
    batch_host: job.nodes[0] ?? "",
    nodes: foldHostlist(job.nodes),
    node_count: dialect.number(size.nodes),
    ...each("cpus billable_tres", dialect.number(size.cpus)),
    tasks: dialect.number(size.tasks),
    job_resources: resources(job, dialect),
    tres_req_str: tresText(size, size.nodes),
    tres_alloc_str: startTime ? tresText(size, size.nodes) : "",
    submit_time: dialect.time(job.submitTime),
    ...each("eligible_time accrue_time", dialect.time(job.eligibleTime)),
    ...each("start_time last_sched_evaluation", dialect.time(startTime)),
    end_time: dialect.time(job.endTime ?? expectedEnd),
    time_limit: dialect.number(limitMinutes(job)),
    standard_input: files.input,
    standard_output: files.output,
    standard_error: files.error,
  };
}
