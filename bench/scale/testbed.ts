// The real controller in a process of its own, with its real database, and stand-ins for the agents.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadConfig } from "../../controller/config/load.ts";
import { startController } from "../../controller/controller.ts";
import type { AgentApi, ControllerApi, JobRun } from "../../protocol/agent-api.ts";
import type { ClientApi } from "../../protocol/client-api.ts";
import type { LinkAddress } from "../../protocol/link/address.ts";
import { connectLink } from "../../protocol/link/connect.ts";
import type { Handlers, Link } from "../../protocol/link/link.ts";

export const CONTROLLER_ROLE = "--controller";
const TOKEN = "benchmark";
const ENDED = { exit: { code: 0, signal: 0 }, usage: { userSeconds: 0, systemSeconds: 0, peakMemoryKb: 0 } };

const namesOf = (count: number): string[] => Array.from({ length: count }, (_, index) => `n${index + 1}`);

export async function serveAsController(dir: string, nodes: number): Promise<void> {
  const settings = { dir, scratch: dir, token: TOKEN, nodeNames: namesOf(nodes), network: undefined, endTime: null };
  const { link } = await startController(settings, loadConfig(undefined).config);
  process.on("message", () => process.send?.(process.cpuUsage()));
  process.on("disconnect", () => process.exit());
  process.send?.(link);
}

export interface Testbed {
  client: Link<ClientApi>;
  /** Resolves when a job named "wait" starts, with what ends it. Every other job ends as soon as it starts. */
  nextStart(): Promise<() => void>;
  cpuSeconds(): Promise<number>;
  peakMemoryMb(): number;
  close(): Promise<void>;
}

export async function startTestbed(nodes: number, cpus: number): Promise<Testbed> {
  const dir = mkdtempSync(join(tmpdir(), "slurm4dmr-scale-"));
  const child = fork(process.argv[1] as string, [CONTROLLER_ROLE, dir, `${nodes}`], {
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const [address] = (await once(child, "message")) as [LinkAddress];
  let announce = (_end: () => void): void => {};

  async function standIn(name: string): Promise<void> {
    const link = await connectLink<ControllerApi>(address, TOKEN);
    const end = ({ jobId, restarts }: JobRun): void =>
      void link.call("jobEnded", { jobId, restarts, ...ENDED }).catch(() => {});
    const handlers: Handlers<Pick<AgentApi, "startJob" | "ping">> = {
      startJob: (launch) => (launch.name === "wait" ? announce(() => end(launch)) : end(launch)),
      ping: () => {},
    };
    link.serve<Pick<AgentApi, "startJob" | "ping">>(handlers);
    const resources = { cpus, memoryMb: 1024 * cpus, gpus: 0 };
    await link.call("register", { name, host: name, pid: process.pid, address, resources, leading: [] });
  }
  for (const name of namesOf(nodes)) await standIn(name);

  return {
    client: await connectLink<ClientApi>(address, TOKEN),
    nextStart: () =>
      new Promise((resolve) => {
        announce = resolve;
      }),
    async cpuSeconds() {
      child.send("usage");
      const [{ user, system }] = (await once(child, "message")) as [NodeJS.CpuUsage];
      return (user + system) / 1e6;
    },
    peakMemoryMb: () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) / 1024,
    async close() {
      child.disconnect();
      await once(child, "exit");
      rmSync(dir, { recursive: true });
    },
  };
}
