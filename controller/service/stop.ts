import { giveUpOnAbsentNodes } from "../agents/presence.ts";
import { closeCluster } from "../core/verbs/cancel.ts";
import type { Service } from "./service.ts";

/** How long past KillWait an agent may take to report its jobs' ends, and then to exit. */
const MARGIN_MS = 5000;

async function waitAtMost({ log }: Service, ms: number, what: string, done: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => {
    timer = setTimeout(resolve, ms, "late");
  });
  if ((await Promise.race([done, late])) === "late") log.warn(`gave up waiting for ${what}`);
  clearTimeout(timer);
}

/** Ends the running jobs and the agents, and closes the database. */
export async function stopService(service: Service): Promise<void> {
  const { engine, agents, config } = service;
  engine.apply(closeCluster);
  giveUpOnAbsentNodes(service);
  const jobsEnded = engine.until("committed", () => engine.cluster.placed.size === 0);
  await waitAtMost(service, config.killWaitSeconds * 1000 + MARGIN_MS, "the jobs to end", jobsEnded);

  const links = [...agents.links.values()];
  for (const link of links) link.notify("shutdown", {});
  await waitAtMost(service, MARGIN_MS, "the agents to exit", Promise.all(links.map((link) => link.closed)));
  agents.links.clear();
  giveUpOnAbsentNodes(service);
  engine.stop();
}
