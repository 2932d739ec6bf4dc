import type { ClientApi } from "../../../protocol/client-api.ts";
import { type Cluster, nodesChanged } from "../model/cluster.ts";
import { partitionNamed } from "../scheduling/demand.ts";

/** As in Slurm, the change lasts until the controller next reads its configuration. */
export function updatePartition(cluster: Cluster, changes: Parameters<ClientApi["updatePartition"]>[0]): void {
  const partition = partitionNamed(cluster, changes.name);
  const { up = partition.up, maxTimeSeconds = partition.maxTimeSeconds } = changes;
  const { defaultTimeSeconds = partition.defaultTimeSeconds } = changes;
  Object.assign(partition, {
    up,
    maxTimeSeconds: maxTimeSeconds || null,
    defaultTimeSeconds: defaultTimeSeconds || null,
  });
  nodesChanged(cluster);
}
