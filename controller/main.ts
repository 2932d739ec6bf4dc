// The controller's process.
import { messageOf } from "../protocol/errors.ts";
import { type ControllerOrders, findInstance } from "../protocol/instance.ts";
import { appointHeir } from "./daemon/heir.ts";
import { serve } from "./daemon/serve.ts";
import { connectStarter } from "./daemon/starter.ts";

async function main(orders: ControllerOrders): Promise<number> {
  // The instance was stopped while it had no controller.
  if (orders.predecessor && !findInstance(orders.dir)) return 0;
  const signalled = new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, resolve);
  });
  const starter = connectStarter(orders);
  const heir = await appointHeir(orders);
  try {
    await serve(orders, starter, heir, signalled);
    return 0;
  } catch (error) {
    console.error(error);
    await heir.dismiss();
    await starter.report({ kind: "failed", text: messageOf(error) });
    return 1;
  }
}

void main(JSON.parse(process.argv[2] ?? "")).then((status) => process.exit(status));
