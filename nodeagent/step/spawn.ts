// A further world in a step, which a process asked for.

import { setTimeout as delay } from "node:timers/promises";
import type { Environment } from "../../protocol/environment.ts";
import { Failure, isFailure, messageOf } from "../../protocol/errors.ts";
import { matchHost } from "../../protocol/hostlist.ts";
import type { SpawnedApp, SpawnRequest, VariableEdit } from "../../protocol/spawn.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import { afterSeconds } from "../timer.ts";
import { layOutSpawn, type Place } from "./spawn-layout.ts";
import type { Step } from "./step.ts";
import type { WorldApp } from "./world-launch.ts";

/** A parent cannot tell when the children that it has disconnected from are really gone, so they get a moment. */
const LEAVING_MS = 1500;

/** The places stay free only until the next await, so `use` must take them at once. */
async function withSlots<Result>(step: Step, spawn: SpawnRequest, use: (places: Place[][]) => Result): Promise<Result> {
  const { overcommit } = step.request.geometry;
  const wanted = spawn.apps.map((app) => ({ ...app, oversubscribe: app.oversubscribe ?? overcommit }));
  let patience: Promise<"over"> | undefined;
  for (;;) {
    const { shares } = step.job.facts;
    try {
      return use(layOutSpawn(wanted, shares, step.job.liveTasks()));
    } catch (error) {
      const leaving = [...step.worlds].filter((world) => world.namespace !== spawn.parent.namespace);
      if (!isFailure(error, "STEP_TOO_WIDE") || leaving.length === 0) throw error;
      layOutSpawn(wanted, shares, step.job.liveTasks(leaving)); // It throws if even their slots would not do.
      patience ??= delay(LEAVING_MS, "over");
      if ((await Promise.race([patience, ...leaving.map((world) => world.gone)])) === "over") throw error;
    }
  }
}

function editEnvironment(base: Environment, edits: readonly VariableEdit[]): Pick<WorldApp, "env" | "unset"> {
  const edited = new Map<string, string | undefined>();
  for (const { how, name, text, separator } of edits) {
    const old = edited.has(name) ? edited.get(name) : base[name];
    const joined = (parts: (string | undefined)[]): string => parts.filter(Boolean).join(separator);
    const results = {
      set: text,
      add: old ?? text,
      unset: undefined,
      prepend: joined([text, old]),
      append: joined([old, text]),
    };
    edited.set(name, results[how]);
  }
  return {
    env: Object.fromEntries([...edited].flatMap(([name, text]) => (text === undefined ? [] : [[name, text]]))),
    unset: [...edited].flatMap(([name, text]) => (text === undefined ? name : [])),
  };
}

function worldApp(step: Step, app: SpawnedApp, ranks: number[]): WorldApp {
  const { env, searchPath = env.PATH ?? "" } = step.request;
  const { program, argv, indexArgv, cwd, inSessionDir, bound, processSet, mapBy: mapping } = app;
  const changes = editEnvironment({ ...env, PATH: searchPath }, app.env);
  return { program, argv, indexArgv, cwd, inSessionDir, bound, processSet, mapping, ranks, ...changes };
}

async function addHosts({ job }: Step, { addHosts: wanted, startSeconds }: SpawnRequest): Promise<void> {
  const held = job.facts.shares.map((share) => share.node);
  const names = [...new Set(wanted.filter((host) => !matchHost(host, held)))];
  if (names.length === 0) return;
  await job.grow({ count: names.length, names }, startSeconds).catch((error) => {
    throw new Failure("RESIZE_REFUSED", messageOf(error));
  });
}

/** Gives the new world's namespace. A failure is the parent's to handle, and the user is told its cause. */
export async function spawnWorld(step: Step, spawn: SpawnRequest): Promise<string> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<Failure>((resolve) => {
    const error = new Failure("NODES_BUSY", `the processes did not start within ${spawn.startSeconds} s`);
    if (spawn.startSeconds > 0) timer = afterSeconds(spawn.startSeconds, () => resolve(error));
  });
  try {
    if (spawn.ignored.length > 0)
      step.notice(`slurmstepd: spawn: not supported, and ignored: ${spawn.ignored.join(", ")}`);
    await addHosts(step, spawn);
    const world = await withSlots(step, spawn, (placed) => {
      let rank = 0;
      const apps = spawn.apps.map((app, index) => worldApp(step, app, placed[index]?.map(() => rank++) ?? []));
      const places = placed.flat();
      if (spawn.showMap)
        for (const [at, { node, cpus }] of places.entries()) step.notice(`spawn: rank ${at} on ${node}, CPUs ${cpus}`);
      const spec = { hosts: places.map(({ node }) => node), cpus: places.map(({ cpus }) => cpus), apps, spawn };
      return step.startWorld(spec, { tentative: true });
    });
    const unstarted = await Promise.race([world.launched.started, late]);
    if (unstarted) {
      world.launched.terminate();
      throw typeof unstarted === "string" ? new Error(unstarted) : unstarted;
    }
    world.adopt();
    return world.namespace;
  } catch (error) {
    step.notice(`${NOTICE_PREFIX}cannot spawn: ${messageOf(error)}`);
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
