// How to reach an instance's dashboard, from this host and from elsewhere.
import { hostname } from "node:os";
import { DASHBOARD_PATH } from "../../protocol/dashboard.ts";
import { shellWord } from "../../protocol/shell-word.ts";
import type { CommandContext } from "../command.ts";
import { type DirectoryOption, instanceDirectory, withController } from "./directory.ts";

export function dashboard(context: CommandContext, flags: DirectoryOption): Promise<number> {
  return withController(instanceDirectory(context, flags), async (client) => {
    const { controller, user } = await client.call("describeInstance", {});
    const { host, port, hostname: address } = new URL(controller.url);
    // A port on loopback is reached only through the controller's own host; any other, through the login node.
    const gateway = address === "127.0.0.1" ? controller.host : (context.env.SLURM_SUBMIT_HOST ?? hostname());
    const page = `${DASHBOARD_PATH}?token=${encodeURIComponent(client.instance.token)}`;
    const lines = [
      `${controller.url}${page}`,
      "",
      "From your own computer, open a tunnel and then the link below it:",
      `  ssh -L ${shellWord(`${port}:${host}`)} -N ${shellWord(`${user}@${gateway}`)}`,
      `  http://localhost:${port}${page}`,
      "",
      "The links hold the instance's token: whoever has one can run jobs as you.",
    ];
    context.stdout.write(`${lines.join("\n")}\n`);
    return 0;
  });
}
