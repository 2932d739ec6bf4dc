// One controller's time in office: it gathers its nodes, serves until it is told to stop, and leaves nothing behind.
import { rmSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { Failure } from "../../protocol/errors.ts";
import { type ControllerOrders, type Endpoint, findInstance, instanceFiles } from "../../protocol/instance.ts";
import { findNetwork } from "../../protocol/link/network.ts";
import { awaitExit, isAlive, signalProcess } from "../../protocol/process-identity.ts";
import { startResident } from "../../protocol/resident.ts";
import { makeScratch } from "../../protocol/scratch.ts";
import { LONGEST_TIMER_MS } from "../../protocol/timer.ts";
import { loadConfig } from "../config/load.ts";
import { startController } from "../controller.ts";
import { agentCommand, startAgents } from "../outer/agents.ts";
import { ElasticPool } from "../outer/elastic.ts";
import { elasticityOf } from "../outer/elasticity.ts";
import { Expanders } from "../outer/expanders.ts";
import { localSource } from "../outer/local.ts";
import { slurmSource } from "../outer/slurm.ts";
import { loadToken, publishEndpoint } from "./files.ts";
import type { Heir } from "./heir.ts";
import type { Starter } from "./starter.ts";

const AGENTS_DUE_SECONDS = 120;

async function until(time: number): Promise<void> {
  while (Date.now() <= time) await delay(Math.min(time - Date.now() + 100, LONGEST_TIMER_MS));
}

async function overdue(dir: string): Promise<never> {
  await delay(AGENTS_DUE_SECONDS * 1000);
  throw new Failure(
    "UNREACHABLE",
    `not all agents registered within ${AGENTS_DUE_SECONDS} s; see ${instanceFiles(dir).agentLog}`,
  );
}

async function endProcesses({ launchers, resident, options }: Endpoint): Promise<void> {
  // An agent that never registered has not heard. But Slurm's srun would answer TERM by killing the others.
  const told = [...(options.local ? Object.values(launchers) : []), ...(resident ? [resident] : [])];
  for (const target of told) signalProcess(target, "SIGTERM");
  await Promise.all([...told, ...Object.values(launchers)].map((target) => awaitExit(target)));
}

async function gatherSettings({ dir, options }: ControllerOrders, starter: Starter) {
  const { config, warnings } = loadConfig(options.conf);
  for (const text of warnings) await starter.report({ kind: "warning", text });
  if (options.private) config.firstJobId = Number(process.env.SLURM_JOB_ID);
  const [source, elastic, network] = await Promise.all([
    options.local ? localSource(options.local, options.cpus, options.memoryMb) : slurmSource(options),
    elasticityOf(options, config),
    config.networkAddress && !options.local ? findNetwork(config.networkAddress) : undefined,
  ]);
  const singleHost = source.singleHost && !network;
  const lastUrl = findInstance(dir)?.endpoint.url;
  const settings = {
    dir,
    scratch: makeScratch(),
    token: loadToken(dir),
    nodeNames: source.nodeNames,
    endTime: source.endTime,
    network: singleHost ? undefined : (network?.address ?? "all"),
    elastic,
    restPort: lastUrl ? Number(new URL(lastUrl).port) : undefined,
  };
  return { config, source, settings, agent: agentCommand(dir, singleHost, network?.name) };
}

export async function serve(
  orders: ControllerOrders,
  starter: Starter,
  heir: Heir,
  signalled: Promise<unknown>,
): Promise<void> {
  const { dir, options } = orders;
  const { config, source, settings, agent } = await gatherSettings(orders, starter);
  const controller = await startController(settings, config);

  // Only now is it certain that no other controller has this directory.
  const earlier = findInstance(dir)?.endpoint;
  const own = {
    pid: process.pid,
    host: hostname(),
    url: controller.url,
    link: controller.link,
    options,
    heir: heir.identity,
  };
  const endpoint: Endpoint = { launchers: {}, ...earlier, ...own };
  publishEndpoint(dir, endpoint);
  const { launchers, lost } = startAgents(dir, source.launchers(agent), endpoint.launchers);
  endpoint.launchers = launchers;
  if (!options.private && !(endpoint.resident && isAlive(endpoint.resident)))
    endpoint.resident = startResident(dir, process.env);
  publishEndpoint(dir, endpoint);

  const { elastic, endTime, scratch } = settings;
  const expanders = elastic && new Expanders({ dir, scratch, agent, endTime, options: elastic.options });
  const pool = expanders && new ElasticPool(controller.pool, expanders, elastic, earlier !== undefined);

  // At `endTime` the jobs have run out of time, which is recorded while the allocation still stands.
  const stopping = Promise.race([controller.stopRequested, signalled, starter.lost, until(endTime ?? Infinity)]);
  try {
    // Jobs may be running under a controller that takes over, so it does not give up for want of a node.
    const limits = earlier ? [delay(config.agentTimeoutSeconds * 1000)] : [lost, overdue(dir)];
    await Promise.race([controller.ready, stopping, ...limits]);
    await starter.report({ kind: "ready" });
    await stopping;
  } finally {
    await heir.dismiss();
    await Promise.all([controller.stop(), pool?.stop()]);
    rmSync(instanceFiles(dir).endpoint, { force: true });
    await endProcesses(endpoint);
    // Its dmr_wrapper would do this, had it not been killed along with its job.
    if (options.private) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}
