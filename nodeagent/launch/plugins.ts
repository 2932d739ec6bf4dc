// Finds the launch plugin that a step names: a built-in one, or a user's module.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Failure, messageOf } from "../../protocol/errors.ts";
import type { StepRequest } from "../../protocol/step-api.ts";
import type { Node } from "../node.ts";
import type { Peers } from "../peers.ts";
import { guardStep, pluginFailure } from "./guard.ts";
import type { LaunchPlugin, PluginContext, PluginJob, PluginStep } from "./plugin.ts";
import { pmixPlugin } from "./pmix.ts";
import { prrtePlugin } from "./prrte/plugin.ts";

async function importPlugin(name: string): Promise<LaunchPlugin> {
  if (!name.includes("/"))
    throw new Failure("INVALID_INPUT", `there is no launch plugin ${name}; use pmix, prrte or the path of a module`);
  const { default: plugin } = await import(pathToFileURL(name).href);
  if (typeof plugin?.createStep !== "function") throw new Error("its default export has no function createStep");
  return plugin;
}

export class LaunchPlugins {
  private readonly builtIn: Map<string, LaunchPlugin>;
  private readonly context: PluginContext;
  private readonly loaded = new Map<string, Promise<LaunchPlugin>>();

  constructor({ node, peers }: { node: Node; peers: Peers }) {
    const agents = pmixPlugin(peers);
    this.context = { node: node.name, singleHost: node.singleHost, agents };
    this.builtIn = new Map([
      ["pmix", agents],
      ["prrte", prrtePlugin(node, agents.createStep)],
    ]);
  }

  /** Gives the request as the plugin wants it, and the plugin's side of the step. That holds nothing until it launches. */
  async prepare(asked: StepRequest, job: PluginJob, byDefault: string): Promise<[StepRequest, PluginStep]> {
    const type = (asked.launchType ?? (asked.env.SLURM4DMR_LAUNCH_TYPE || byDefault)).replace(/^launch\/(?=\w+$)/, "");
    const name = type.includes("/") ? resolve(asked.cwd, type) : type;
    try {
      const plugin = await this.load(name);
      const request = (await plugin.setUpOptions?.(asked)) ?? asked;
      if (request.apps.some((app) => app.substitute)) await plugin.verifyMultiProg?.(request.apps);
      return [request, guardStep(name, await plugin.createStep({ job, request }))];
    } catch (error) {
      throw error instanceof Failure ? error : new Failure("INVALID_INPUT", pluginFailure(name, error));
    }
  }

  async fini(): Promise<void> {
    for (const [name, plugin] of this.loaded) {
      await plugin.then((loaded) => loaded.fini?.()).catch((error) => console.error(`${name}: ${messageOf(error)}`));
    }
  }

  private load(name: string): Promise<LaunchPlugin> {
    let plugin = this.loaded.get(name);
    if (!plugin) {
      plugin = this.initialise(name);
      this.loaded.set(name, plugin);
      plugin.catch(() => this.loaded.delete(name));
    }
    return plugin;
  }

  private async initialise(name: string): Promise<LaunchPlugin> {
    const plugin = this.builtIn.get(name) ?? (await importPlugin(name));
    await plugin.init?.(this.context);
    return plugin;
  }
}
