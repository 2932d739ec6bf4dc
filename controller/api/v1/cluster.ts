import { Type } from "typebox";
import { clientOperations } from "../../service/operations.ts";
import type { Service } from "../../service/service.ts";
import { type App, replies } from "./route.ts";
import { Node, Partition } from "./schemas.ts";

export function clusterRoutes(app: App, service: Service): void {
  const operations = clientOperations(service);

  const nodes = { summary: "List the nodes", response: replies(Type.Object({ nodes: Type.Array(Node) })) };
  app.get("/v1/nodes", { schema: nodes }, async () => ({ nodes: await operations.listNodes({}) }));

  const partitions = {
    summary: "List the partitions",
    response: replies(Type.Object({ partitions: Type.Array(Partition) })),
  };
  app.get("/v1/partitions", { schema: partitions }, async () => ({ partitions: await operations.listPartitions({}) }));
}
