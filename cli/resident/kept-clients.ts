// Connecting to the controller costs more than most calls, so the resident keeps a few connections between commands.
import { ControllerClient } from "../../protocol/controller-client.ts";
import type { ControllerClients } from "../command.ts";

const MOST_KEPT = 4;
let kept: ControllerClient[] = [];

export const keptClients: ControllerClients = {
  take(dir) {
    const client = kept.findLast(({ instance, isIdle }) => isIdle && instance.dir === dir);
    kept = kept.filter((other) => other !== client && other.isIdle);
    return client ?? new ControllerClient(dir);
  },
  giveBack(client) {
    if (client.isIdle && kept.length < MOST_KEPT) kept.push(client);
    else client.close();
  },
};
