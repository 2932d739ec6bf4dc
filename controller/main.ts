// The controller's process, from `slurm4dmr start` to `slurm4dmr stop`.
import { randomBytes } from "node:crypto";
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { errnoOf, Failure, messageOf } from "../protocol/errors.ts";
import {
  type ControllerOrders,
  type Endpoint,
  findInstance,
  instanceFiles,
  removeDeadSocket,
  type StartReport,
} from "../protocol/instance.ts";
import { findNetwork } from "../protocol/link/network.ts";
import { awaitExit, signalProcess } from "../protocol/process-identity.ts";
import { makeScratch } from "../protocol/scratch.ts";
import { loadConfig } from "./config/load.ts";
import { startController } from "./controller.ts";
import { startAgents } from "./outer/agents.ts";
import { localSource } from "./outer/local.ts";
import { slurmSource } from "./outer/slurm.ts";

const AGENTS_DUE_SECONDS = 120;

const { dir, options, tied }: ControllerOrders = JSON.parse(process.argv[2] ?? "");
const files = instanceFiles(dir);

function report(news: StartReport): Promise<unknown> {
  return new Promise((resolve) => (process.connected ? process.send?.(news, resolve) : resolve(undefined)));
}

/** A directory keeps its token, so that agents and shells still hold the right one after a restart. */
function loadToken(): string {
  try {
    writeFileSync(files.token, `${randomBytes(32).toString("hex")}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
  }
  const token = readFileSync(files.token, "utf8").trim();
  if (token.length < 32) throw new Failure("INVALID_INPUT", `${files.token} is damaged; remove it and start again`);
  return token;
}

function publish(endpoint: Endpoint): void {
  writeFileSync(`${files.endpoint}.new`, JSON.stringify(endpoint), { mode: 0o600 });
  renameSync(`${files.endpoint}.new`, files.endpoint);
}

function toldToStop(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, resolve);
    if (tied) process.once("disconnect", resolve);
  });
}

function overdue(): Promise<never> {
  const failure = new Failure(
    "UNREACHABLE",
    `not all agents registered within ${AGENTS_DUE_SECONDS} s; see ${files.agentLog}`,
  );
  return new Promise((_, reject) => setTimeout(reject, AGENTS_DUE_SECONDS * 1000, failure));
}

async function serve(): Promise<void> {
  const interrupted = toldToStop();
  const { config, warnings } = loadConfig(options.conf);
  for (const text of warnings) await report({ kind: "warning", text });
  const source = options.local
    ? localSource(options.local, options.cpus, options.memoryMb)
    : await slurmSource(options);
  const network = config.networkAddress && !options.local ? await findNetwork(config.networkAddress) : undefined;
  const singleHost = source.singleHost && !network;

  const { nodeNames, endTime } = source;
  const settings = { dir, scratch: makeScratch(), token: loadToken(), nodeNames, endTime };
  const controller = await startController(
    { ...settings, network: singleHost ? undefined : (network?.address ?? "all") },
    config,
  );

  // Only now is it certain that no other controller has this directory.
  const earlier = findInstance(dir)?.endpoint;
  if (earlier) removeDeadSocket(earlier);
  const endpoint = {
    pid: process.pid,
    host: hostname(),
    url: controller.url,
    link: controller.link,
    options,
    launchers: earlier?.launchers ?? {},
  };
  publish(endpoint);
  const { launchers, lost } = startAgents(dir, { ...source, singleHost }, network?.name, endpoint.launchers);
  publish({ ...endpoint, launchers });

  const stopping = Promise.race([controller.stopRequested, interrupted]);
  try {
    await Promise.race([controller.ready.then(() => report({ kind: "ready" })), lost, overdue(), stopping]);
    await stopping;
  } finally {
    await controller.stop();
    rmSync(files.endpoint, { force: true });
    // An agent that never registered has not heard. Slurm's srun would answer TERM by killing the others.
    if (options.local) for (const launcher of Object.values(launchers)) signalProcess(launcher, "SIGTERM");
    await Promise.all(Object.values(launchers).map((launcher) => awaitExit(launcher)));
  }
}

serve().then(
  () => process.exit(0),
  async (error) => {
    console.error(error);
    await report({ kind: "failed", text: messageOf(error) });
    process.exit(1);
  },
);
