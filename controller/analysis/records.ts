// An instance's whole history: from its controller, or from its database once no controller answers.
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ClientApi } from "../../protocol/client-api.ts";
import type { ChartNode } from "../../protocol/dashboard.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { compareHosts } from "../../protocol/hostlist.ts";
import { connectController, findInstance, instanceFiles } from "../../protocol/instance.ts";
import type { JobEvent, JobView } from "../../protocol/job.ts";
import type { Link } from "../../protocol/link/link.ts";
import { loadConfig } from "../config/load.ts";
import { rulesFor } from "../config/rules.ts";
import { createCluster, nodeNamed } from "../core/model/cluster.ts";
import type { Job } from "../core/model/job.ts";
import { jobView } from "../core/views.ts";
import type { Store } from "../store/store.ts";

export interface Records {
  running: boolean;
  nodes: ChartNode[];
  jobs: JobView[];
  events: JobEvent[];
}

/** Small enough that the controller serves others in between. */
const PAGE = 1000;

async function readPages<Item>(next: (soFar: Item[]) => Promise<Item[]>): Promise<Item[]> {
  const items: Item[] = [];
  for (let full = true; full; ) {
    const page = await next(items);
    items.push(...page);
    full = page.length === PAGE;
  }
  return items;
}

async function askController(controller: Link<ClientApi>): Promise<Records> {
  return {
    running: true,
    nodes: await controller.call("listNodes", {}),
    jobs: await readPages((jobs) => controller.call("listJobs", { afterId: jobs.at(-1)?.id, limit: PAGE })),
    events: await readPages((events) => controller.call("listEvents", { after: events.length, limit: PAGE })),
  };
}

function recordsIn(store: Store): Records {
  const saved = store.load().nodes.sort((a, b) => compareHosts(a.name, b.name));
  const nodeNames = saved.map(({ name }) => name);
  const outside = { saveJob() {}, saveNode() {}, record() {}, command() {}, endedJobs: () => [] };
  const rules = rulesFor(loadConfig(undefined).config, nodeNames);
  const cluster = createCluster({ rules, outside, nodeNames, now: 0, endTime: null });
  for (const { name, size } of saved) nodeNamed(cluster, name).size = size;
  return {
    running: false,
    nodes: saved.map(({ name, size }) => ({ name, cpus: size?.cpus ?? 0, state: "IDLE", draining: false })),
    jobs: [...store.candidateIds({})].map((id) => jobView(cluster, store.job(id) as Job, { user: "", uid: 0 })),
    events: store.eventsAfter(0, store.sequence),
  };
}

/** It opens a copy, so the directory may be read-only, and a controller that starts meanwhile finds no lock. */
async function readDatabase(dir: string): Promise<Records> {
  const { database } = instanceFiles(dir);
  const { Store } = await import("../store/store.ts");
  const scratch = mkdtempSync(join(tmpdir(), "slurm4dmr-records-"));
  const copy = instanceFiles(scratch).database;
  let store: Store | undefined;
  try {
    for (const suffix of ["", "-wal"].filter((each) => existsSync(database + each))) {
      copyFileSync(database + suffix, copy + suffix);
      chmodSync(copy + suffix, 0o600);
    }
    store = new Store(copy);
    return recordsIn(store);
  } catch (error) {
    throw new Failure("STORAGE_FAILED", messageOf(error).replace(copy, database));
  } finally {
    store?.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function readRecords(dir: string): Promise<Records> {
  const instance = findInstance(dir);
  const controller = instance && (await connectController<ClientApi>(instance).catch(() => undefined));
  if (controller) return askController(controller).finally(() => controller.close());
  if (existsSync(instanceFiles(dir).database)) return readDatabase(dir);
  throw new Failure("NOT_FOUND", `${dir}: no instance has run there; name its directory with --dir`);
}
