import { Failure } from "../../protocol/errors.ts";
import type { Peers } from "../peers.ts";
import type { LaunchPlugin } from "./plugin.ts";
import { initPmixPlugin } from "./pmix.ts";

export type LaunchPlugins = (launchType: string) => LaunchPlugin;

export function loadLaunchPlugins({ peers }: { peers: Peers }): LaunchPlugins {
  const plugins = new Map([["pmix", initPmixPlugin(peers)]]);
  return (launchType) => {
    const plugin = plugins.get(launchType.replace(/^launch\//, ""));
    if (plugin) return plugin;
    throw new Failure(
      "INVALID_INPUT",
      `there is no launch plugin ${launchType}; use ${[...plugins.keys()].join(" or ")}`,
    );
  };
}
