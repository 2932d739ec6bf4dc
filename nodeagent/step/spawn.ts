// A further world in a step, which one of its processes asked for.
import { setTimeout as delay } from "node:timers/promises";
import type { Proc } from "../../native/pmix/server.ts";
import { isFailure, messageOf } from "../../protocol/errors.ts";
import type { SpawnedApp } from "../launch/plugin.ts";
import { NOTICE_PREFIX } from "../notices.ts";
import { layOutSpawn } from "./spawn-layout.ts";
import type { Step } from "./step.ts";

/** A parent cannot tell when the children that it has disconnected from are really gone, so they get a moment. */
const LEAVING_MS = 1500;

async function findSlots(step: Step, parent: Proc, apps: SpawnedApp[]): Promise<string[][]> {
  const wanted = step.request.geometry.overcommit ? apps.map((app) => ({ ...app, oversubscribe: true })) : apps;
  let patience: Promise<"over"> | undefined;
  for (;;) {
    try {
      return layOutSpawn(wanted, step.job.facts.shares, step.job.liveHosts());
    } catch (error) {
      const others = [...step.worlds].filter((world) => world.namespace !== parent.namespace);
      if (!isFailure(error, "STEP_TOO_WIDE") || others.length === 0) throw error;
      patience ??= delay(LEAVING_MS, "over");
      if ((await Promise.race([patience, ...others.map((world) => world.gone)])) === "over") throw error;
    }
  }
}

/** Gives the new world's namespace. A failure is the parent's to handle, and the user is told its cause. */
export async function spawnWorld(step: Step, parent: Proc, spawned: SpawnedApp[]): Promise<string> {
  try {
    const placed = await findSlots(step, parent, spawned);
    let rank = 0;
    const apps = spawned.map(({ argv, cwd, env }, index) => ({
      argv,
      cwd,
      env,
      ranks: placed[index]?.map(() => rank++),
    }));
    const world = step.startWorld({ hosts: placed.flat(), apps, parent }, { tentative: true });
    const unstarted = await world.launched.started;
    if (unstarted) throw new Error(unstarted);
    world.adopt();
    return world.namespace;
  } catch (error) {
    step.notice(`${NOTICE_PREFIX}cannot spawn: ${messageOf(error)}`);
    throw error;
  }
}
