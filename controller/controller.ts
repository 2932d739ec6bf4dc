// Puts the controller together: the store, the core, the agents, and the two ways in, links and REST.
import { hostname, userInfo } from "node:os";
import { pino } from "pino";
import type { AgentApi, ControllerApi } from "../protocol/agent-api.ts";
import type { ClientApi } from "../protocol/client-api.ts";
import { instanceFiles } from "../protocol/instance.ts";
import { listenForLinks } from "../protocol/link/listen.ts";
import { Agents } from "./agents/agents.ts";
import { agentOperations } from "./agents/operations.ts";
import { listenForRest } from "./api/listen.ts";
import type { Config } from "./config/load.ts";
import { rulesFor } from "./config/rules.ts";
import { nodeLost } from "./core/lifecycle/nodes.ts";
import { closeCluster } from "./core/verbs/cancel.ts";
import { Engine } from "./service/engine.ts";
import { clientOperations } from "./service/operations.ts";
import type { Service } from "./service/service.ts";
import { awaitNodes, trackFailures } from "./service/waits.ts";
import type { ControllerSettings, RunningController } from "./settings.ts";
import { Store } from "./store/store.ts";

/** How long past KillWait an agent may take to report its jobs' ends, and then to exit. */
const STOP_MARGIN_MS = 5000;

function currentUser(): Service["owner"] {
  const uid = process.getuid?.() ?? 0;
  try {
    return { user: userInfo().username, uid };
  } catch {
    return { user: process.env.USER ?? String(uid), uid }; // Compute nodes often have no entry for their users.
  }
}

function giveUpOnAbsentNodes({ engine, agents }: Service): void {
  for (const name of engine.cluster.nodes.keys()) {
    if (!agents.links.has(name)) engine.apply((cluster) => nodeLost(cluster, name));
  }
}

async function stop(service: Service): Promise<void> {
  const { engine, agents, config, log } = service;
  const within = async (ms: number, what: string, done: Promise<unknown>): Promise<void> => {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, ms, "late");
    });
    if ((await Promise.race([done, late])) === "late") log.warn(`gave up waiting for ${what}`);
    clearTimeout(timer);
  };
  engine.apply(closeCluster);
  giveUpOnAbsentNodes(service);
  const jobsEnded = engine.until("committed", () => engine.cluster.placed.size === 0);
  await within(config.killWaitSeconds * 1000 + STOP_MARGIN_MS, "the jobs to end", jobsEnded);

  const links = [...agents.links.values()];
  for (const link of links) link.notify("shutdown", {});
  await within(STOP_MARGIN_MS, "the agents to exit", Promise.all(links.map((link) => link.closed)));
  agents.links.clear();
  giveUpOnAbsentNodes(service);
  engine.stop();
}

export async function startController(settings: ControllerSettings, config: Config): Promise<RunningController> {
  const { dir, nodeNames, endTime } = settings;
  const log = pino({ base: null, timestamp: pino.stdTimeFunctions.isoTime });
  const rules = rulesFor(config, nodeNames);
  const engine = new Engine({ rules, nodeNames, endTime }, new Store(instanceFiles(dir).database), log);
  engine.apply((cluster) => {
    cluster.lastJobId = Math.max(cluster.lastJobId, config.firstJobId - 1);
  });

  let requestStop = (): void => {};
  const stopRequested = new Promise<void>((resolve) => {
    requestStop = resolve;
  });
  const service: Service = {
    engine,
    agents: new Agents(engine, log),
    config,
    log,
    owner: currentUser(),
    controller: { pid: process.pid, host: hostname(), url: "", startTime: engine.cluster.now },
    failedJobs: [],
    requestStop,
  };
  trackFailures(service);

  const rest = await listenForRest(service, settings);
  service.controller.url = rest.url;
  const listener = await listenForLinks<AgentApi>(settings, (link) => {
    link.serve<ClientApi>({ ...clientOperations(service, link.closed), slurmRest: ({ path }) => rest.get(path) });
    link.serve<ControllerApi>(agentOperations(service, link));
  });

  const patience = setTimeout(() => giveUpOnAbsentNodes(service), config.agentTimeoutSeconds * 1000).unref();
  const ready = awaitNodes(service).then(() => clearTimeout(patience));
  let stopping: Promise<void> | undefined;
  return {
    url: rest.url,
    link: listener.address,
    ready,
    stopRequested,
    stop() {
      clearTimeout(patience);
      stopping ??= stop(service).then(() => {
        listener.close();
        rest.close();
      });
      return stopping;
    },
  };
}
