// A node agent. It leads the jobs whose first node it is, and runs tasks for the leads of the others.
import { hostname } from "node:os";
import { parseArgs } from "node:util";
import type { AgentApi } from "../protocol/agent-api.ts";
import { usersEnvironment } from "../protocol/daemon.ts";
import { withoutOuterSlurm } from "../protocol/environment.ts";
import { messageOf } from "../protocol/errors.ts";
import { readInstance } from "../protocol/instance.ts";
import type { Handlers } from "../protocol/link/link.ts";
import { listenForLinks } from "../protocol/link/listen.ts";
import { findNetwork } from "../protocol/link/network.ts";
import { hasResident, startResident } from "../protocol/resident.ts";
import { makeScratch } from "../protocol/scratch.ts";
import type { StepClientApi } from "../protocol/step-api.ts";
import { userName } from "../protocol/user.ts";
import { ControllerLink, type Patience } from "./controller-link.ts";
import { startDmrService } from "./dmr/service.ts";
import { LedJobs } from "./job/led-jobs.ts";
import { LaunchPlugins } from "./launch/plugins.ts";
import { localHardware, type Node, outerHardware } from "./node.ts";
import { Peers } from "./peers.ts";
import { Worker } from "./tasks/worker.ts";

/** At first, enough for a controller's restart: a longer silence is a wrong address, which the user should hear of. */
const PATIENCE: Patience = { atFirstMs: 5000, laterMs: 10 * 60_000 };
/** An expander job is charged on its own, and must not outlast a main job that was killed outright. */
const EXPANDER_PATIENCE: Patience = { atFirstMs: 0, laterMs: 5000 };

const { values: options } = parseArgs({
  options: {
    dir: { type: "string" },
    "single-host": { type: "boolean", default: false },
    expander: { type: "boolean", default: false },
    interface: { type: "string" },
    // A local node is told its name and size. In an outer job, Slurm's variables give them.
    name: { type: "string" },
    index: { type: "string" },
    cpus: { type: "string" },
    memory: { type: "string" },
  },
});
const name = options.name ?? process.env.SLURMD_NODENAME ?? hostname();
const outerJob = options.expander ? process.env.SLURM_JOB_ID : undefined;

function describeNode(): Node {
  const hardware = options.name
    ? localHardware(Number(options.index), Number(options.cpus), Number(options.memory))
    : outerHardware(process.env, { cpus: Number(options.cpus), memoryMb: Number(options.memory) });
  const baseEnv = withoutOuterSlurm(process.env);
  // libpmix reads this process's own environment, and must not take it for a rank of the outer job.
  for (const variable of Object.keys(process.env)) if (!(variable in baseEnv)) delete process.env[variable];
  return {
    ...hardware,
    name,
    instance: readInstance(options.dir),
    singleHost: options["single-host"],
    baseEnv: usersEnvironment(baseEnv),
    user: userName(),
    scratch: makeScratch(),
    sharedMemory: makeScratch("/dev/shm"),
  };
}

async function main(): Promise<void> {
  const umask = process.umask(0); // Files are made with the mask of the job that they belong to.
  const node = describeNode();
  const { dir, token } = node.instance;
  const controller = new ControllerLink(node, options.expander ? EXPANDER_PATIENCE : PATIENCE);
  const peers = new Peers(token);
  const worker = new Worker({ node, controller, peers });
  const plugins = new LaunchPlugins({ node, peers });
  const dmr = await startDmrService({ node, peers, worker });
  const jobs = new LedJobs({ node, controller, plugins, dmr });

  const network = options.interface ? (await findNetwork(options.interface)).address : "all";
  const { address } = await listenForLinks<StepClientApi>(
    { scratch: node.scratch, token, network: node.singleHost ? undefined : network },
    (link) => {
      peers.accept(link);
      jobs.serveSteps(link);
    },
  );

  async function exit(status: number): Promise<never> {
    await Promise.all([jobs.kill(), worker.kill()]);
    await plugins.fini();
    process.exit(status);
  }
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => exit(0));
  // The outer Slurm passes these on to every task, and they are meant for others.
  for (const signal of ["SIGUSR1", "SIGUSR2"]) process.on(signal, () => {});

  let residentAssured = node.instance.endpoint.host === hostname();
  const handlers: Handlers<AgentApi> = {
    ...jobs.handlers(),
    startJob(launch) {
      // Job scripts call Slurm's commands. The controller's host has a resident for them already.
      if (!residentAssured && !hasResident(dir)) startResident(dir, node.baseEnv, umask);
      residentAssured = true;
      return jobs.handlers().startJob(launch);
    },
    clearNode: async (run) => void (await Promise.all([jobs.kill(run), worker.kill(run)])),
    ping: () => {},
    dropPeer: ({ address }) => peers.drop(address),
    shutdown: () => exit(0),
  };
  const identity = { name, host: hostname(), pid: process.pid, address, resources: node.resources, outerJob };
  await controller
    .maintain(handlers, () => ({ ...identity, leading: jobs.runs() }))
    .catch((error) => {
      console.error(`${name}: ${messageOf(error)}`);
      return exit(1);
    });
}

main().catch((error) => {
  console.error(`${name}: ${messageOf(error)}`);
  process.exit(1);
});
