// Puts the controller together: the store, the core, the agents, and the two ways in, links and REST.
import { hostname } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { pino } from "pino";
import type { AgentApi, ControllerApi } from "../protocol/agent-api.ts";
import type { ClientApi } from "../protocol/client-api.ts";
import { instanceFiles } from "../protocol/instance.ts";
import { listenForLinks } from "../protocol/link/listen.ts";
import { userName } from "../protocol/user.ts";
import { Agents } from "./agents/agents.ts";
import { agentOperations } from "./agents/operations.ts";
import { giveUpOnAbsentNodes, watchAgents } from "./agents/presence.ts";
import { listenForRest } from "./api/listen.ts";
import type { Config } from "./config/load.ts";
import { rulesFor } from "./config/rules.ts";
import { vacateBeforeEnd } from "./service/checkpoint.ts";
import { Engine } from "./service/engine.ts";
import { clientOperations } from "./service/operations.ts";
import { poolOf } from "./service/pool.ts";
import type { Service } from "./service/service.ts";
import { stopService } from "./service/stop.ts";
import { cancelUnclaimed } from "./service/submit.ts";
import { awaitNodes } from "./service/waits.ts";
import type { ControllerSettings, RunningController } from "./settings.ts";
import { Store } from "./store/store.ts";

function createService(settings: ControllerSettings, config: Config, requestStop: () => void): Service {
  const { dir, nodeNames, endTime, elastic } = settings;
  // The log shares a disk with the database, and a full disk must not end the controller.
  process.stdout.on("error", () => {});
  const log = pino({ base: null, timestamp: pino.stdTimeFunctions.isoTime }, process.stdout);
  const setup = { rules: rulesFor(config, nodeNames), nodeNames, endTime, elastic };
  const engine = new Engine(setup, new Store(instanceFiles(dir).database), log);
  engine.apply((cluster) => {
    cluster.lastJobId = Math.max(cluster.lastJobId, config.firstJobId - 1);
  });
  return {
    engine,
    agents: new Agents(engine, log, config.checkpointDir ?? join(dir, "checkpoints")),
    config,
    log,
    owner: { user: userName(), uid: process.getuid?.() ?? 0 },
    controller: { pid: process.pid, host: hostname(), url: "", startTime: engine.cluster.now },
    holders: new WeakMap(),
    requestStop,
  };
}

export async function startController(settings: ControllerSettings, config: Config): Promise<RunningController> {
  // By default V8 lets the heap grow to four times what is live, and the controller shares its node with jobs.
  setFlagsFromString("--heap-growing-percent=30");
  let requestStop = (): void => {};
  const stopRequested = new Promise<void>((resolve) => {
    requestStop = resolve;
  });
  const service = createService(settings, config, requestStop);

  const rest = await listenForRest(service, settings);
  service.controller.url = rest.url;
  const listener = await listenForLinks<AgentApi>(settings, (link) => {
    link.serve<ClientApi>({ ...clientOperations(service, link.closed), slurmRest: ({ path }) => rest.get(path) });
    link.serve<ControllerApi>(agentOperations(service, link));
  });

  const pings = watchAgents(service);
  const vacating = vacateBeforeEnd(service);
  const patience = setTimeout(() => {
    giveUpOnAbsentNodes(service);
    cancelUnclaimed(service);
  }, config.agentTimeoutSeconds * 1000).unref();

  let stopping: Promise<void> | undefined;
  async function stop(): Promise<void> {
    clearTimeout(patience);
    clearTimeout(vacating);
    await stopService(service);
    clearInterval(pings);
    listener.close();
    rest.close();
  }
  return {
    url: rest.url,
    link: listener.address,
    pool: poolOf(service),
    ready: awaitNodes(service),
    stopRequested,
    stop: () => (stopping ??= stop()),
  };
}
