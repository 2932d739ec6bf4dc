// Nodes and partitions, as /slurm/…/nodes and /slurm/…/partitions show them.
import { machine, type } from "node:os";
import { sum } from "../../../protocol/counts.ts";
import { foldHostlist } from "../../../protocol/hostlist.ts";
import type { NodeResources, NodeView, PartitionView } from "../../../protocol/node.ts";
import { type Dialect, each, type Fields, minutes, releases, tresText } from "./dialect.ts";

function nodeByVersion(node: NodeView, dialect: Dialect): Fields {
  const flags = node.draining ? ["DRAIN"] : [];
  const [freeMemory, idleCpus] = [node.memoryMb - node.allocated.memoryMb, node.cpus - node.allocated.cpus];
  if (dialect.version === 38) {
    return {
      state: node.state.toLowerCase(),
      state_flags: flags,
      ...each("features active_features", node.features.join(",")),
      free_memory: freeMemory,
      idle_cpus: idleCpus,
      slurmd_version: releases[38],
      next_state_after_reboot: "invalid",
      next_state_after_reboot_flags: [],
    };
  }
  return {
    state: [node.state, ...flags],
    ...each("features active_features", node.features),
    free_mem: dialect.number(freeMemory),
    alloc_idle_cpus: idleCpus,
    effective_cpus: node.cpus,
    version: releases[dialect.version],
    next_state_after_reboot: ["INVALID"],
    resume_after: dialect.number(0),
    energy: {
      ...each("average_watts base_consumed_energy consumed_energy previous_consumed_energy last_collected", 0),
      current_watts: dialect.number(0),
    },
    ...each("external_sensors power", {}),
    ...each("specialized_cores specialized_memory", 0),
    ...each("cluster_name specialized_cpus reservation", ""),
    ...dialect.since(40, each("instance_id instance_type", "")),
    ...dialect.since(41, { gpu_spec: "", res_cores_per_gpu: 0 }),
  };
}

export function nodeRecord(node: NodeView, dialect: Dialect): Fields {
  const { allocated } = node;
  return {
    name: node.name,
    ...nodeByVersion(node, dialect),
    ...each("address hostname", node.host ?? node.name),
    architecture: machine(),
    operating_system: type(),
    partitions: node.partitions,
    ...each("cpus cores", node.cpus),
    ...each("boards sockets threads weight", 1),
    real_memory: node.memoryMb,
    ...each("alloc_cpus tres_weighted", allocated.cpus),
    alloc_memory: allocated.memoryMb,
    gres: node.gpus ? `gpu:${node.gpus}` : "",
    gres_used: node.gpus ? `gpu:${allocated.gpus}` : "",
    gres_drained: "N/A",
    tres: tresText(node),
    tres_used: allocated.cpus ? tresText(allocated).replace(/,billing=\d+/, "") : "",
    reason: node.reason ?? "",
    reason_changed_at: dialect.time(node.reasonTime),
    cpu_load: dialect.version === 39 ? dialect.number(0) : 0,
    ...each("boot_time last_busy slurmd_start_time", dialect.time(null)),
    ...each("cpu_binding port temporary_disk", 0),
    ...each("burstbuffer_network_address comment extra mcs_label owner reason_set_by_user", ""),
  };
}

export function partitionRecord(partition: PartitionView, allNodes: NodeView[], dialect: Dialect): Fields {
  const { name, maxTimeSeconds, defaultTimeSeconds } = partition;
  const members = allNodes.filter((node) => node.partitions.includes(name));
  const total = (resource: keyof NodeResources): number => sum(members.map((node) => node[resource]));
  const tres = tresText({ cpus: total("cpus"), memoryMb: total("memoryMb"), gpus: total("gpus") }, members.length);
  const [nodes, state] = [foldHostlist(partition.nodes), partition.up ? "UP" : "DOWN"];
  const defaultTime = dialect.number(defaultTimeSeconds && minutes(defaultTimeSeconds));
  const unset = dialect.number(null);
  if (dialect.version === 38) {
    return {
      name,
      nodes,
      state,
      tres,
      flags: partition.isDefault ? ["default"] : [],
      total_cpus: total("cpus"),
      total_nodes: members.length,
      default_time_limit: defaultTime,
      max_time_limit: maxTimeSeconds ? minutes(maxTimeSeconds) : -1,
      maximum_nodes_per_job: partition.maxNodes ?? -1,
      maximum_cpus_per_node: -1,
      "min nodes per job": 0,
      preemption_mode: ["disabled"],
      preemption_grace_time: 0,
      ...each("priority_job_factor priority_tier", 1),
      ...each(
        "default_memory_per_cpu default_memory_per_node maximum_memory_per_cpu maximum_memory_per_node over_time_limit",
        unset,
      ),
      ...each("allowed_allocation_nodes allowed_accounts allowed_groups allowed_qos alternative billing_weights", ""),
      ...each("denied_accounts denied_qos qos", ""),
    };
  }
  const memory = { memory_per_cpu: 0, ...each("partition_memory_per_cpu partition_memory_per_node", unset) };
  return {
    name,
    nodes: { allowed_allocation: "", configured: nodes, total: members.length },
    partition: { state: [state] },
    tres: { billing_weights: "", configured: tres },
    cpus: { task_binding: 0, total: total("cpus") },
    defaults: { ...memory, time: defaultTime, job: "" },
    maximums: {
      ...memory,
      ...each("cpus_per_node cpus_per_socket", dialect.number(Infinity)),
      nodes: dialect.number(partition.maxNodes ?? Infinity),
      time: dialect.number(minutes(maxTimeSeconds ?? Infinity)),
      shares: 1,
      oversubscribe: { jobs: 1, flags: [] },
      over_time_limit: unset,
    },
    minimums: { nodes: 0 },
    priority: { job_factor: 1, tier: 1 },
    accounts: each("allowed deny", ""),
    groups: { allowed: "" },
    qos: each("allowed deny assigned", ""),
    timeouts: each("resume suspend", unset),
    suspend_time: unset,
    grace_time: 0,
    ...each("alternate cluster node_sets", ""),
    ...dialect.since(41, { select_type: [] }),
  };
}
