// scontrol update
import { parseTimeLimit } from "../../protocol/duration.ts";
import { expandHostlist } from "../../protocol/hostlist.ts";
import type { JobRef } from "../../protocol/job.ts";
import { refuseWith } from "../slurm/failures.ts";
import type { Session } from "../slurm/session.ts";
import { type JobUpdate, parseJobUpdate } from "./job-changes.ts";
import { FINISHED, forEachJob } from "./job-control.ts";
import { type Action, complaint, lookUp } from "./options.ts";
import { writeResizeScripts } from "./resize-scripts.ts";

type Setting = [key: string, value: string];
type Updater = (session: Session, name: string, settings: Setting[]) => Promise<number>;

const refuseUpdate = refuseWith((words) => `slurm_update error: ${words}`, "bare");

async function updateJob(session: Session, ref: JobRef, { changes, timeDirection }: JobUpdate): Promise<void> {
  let { timeLimitSeconds } = changes;
  if (timeDirection) {
    const [job] = await session.call("listJobs", { refs: [ref], limit: 1 });
    timeLimitSeconds = (job?.timeLimitSeconds ?? 0) + timeDirection * (timeLimitSeconds ?? 0);
    if (job && (!job.timeLimitSeconds || timeLimitSeconds <= 0))
      throw complaint("The time limit is unlimited, or less than the decrement");
  }
  const jobs = await session.call("updateJob", { ref, changes: { ...changes, timeLimitSeconds } });
  const resized = changes.nodes || changes.nodeList ? jobs.filter(({ state }) => state === "RUNNING") : [];
  for (const job of resized) writeResizeScripts(session, job);
}

const updateJobs: Updater = (session, list, settings) => {
  const update = parseJobUpdate(session, settings);
  return forEachJob(session, [list], (ref) => updateJob(session, ref, update), { ended: FINISHED });
};

/** Gives the settings by their keys in lower case, and refuses any other key. */
function only(keys: string[], settings: Setting[]): Map<string, string> {
  const stray = settings.find(([key]) => !keys.includes(key.toLowerCase()));
  if (stray) throw complaint(`Update of this parameter is not supported: ${stray.join("=")}`, "Request aborted");
  return new Map(settings.map(([key, value]) => [key.toLowerCase(), value]));
}

const NODE_STATES = {
  "dra|in": "drain",
  "dow|n": "down",
  "res|ume": "resume",
  "und|rain": "resume",
  "idl|e": "resume",
} as const;

const updateNodes: Updater = async (session, list, settings) => {
  const given = only(["state", "reason"], settings);
  const word = given.get("state") ?? "";
  const state = lookUp(NODE_STATES, word);
  if (!state)
    throw complaint(
      `Invalid input: State=${word}`,
      "Request aborted",
      "Valid states are: DRAIN DOWN RESUME UNDRAIN IDLE",
    );
  const reason = given.get("reason")?.replace(/^"(.*)"$/s, "$1");
  if (state !== "resume" && !reason)
    throw complaint("You must specify a reason when DOWNING or DRAINING a node. Request denied");
  const all = await session.call("listNodes", {});
  const names = list.toUpperCase() === "ALL" ? all.map(({ name }) => name) : expandHostlist(list);
  const inService = all.some((node) => names.includes(node.name) && !node.draining && node.state !== "DOWN");
  await session.call("updateNodes", { names, state, reason }).catch(refuseUpdate);
  if (state === "resume" && inService && !/^idl/i.test(word))
    throw complaint("slurm_update error: Invalid node state specified");
  return 0;
};

const updatePartition: Updater = async (session, name, settings) => {
  const given = only(["state", "maxtime", "defaulttime"], settings);
  function read<Value>(key: string, parse: (text: string) => Value | undefined): Value | undefined {
    const text = given.get(key.toLowerCase());
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined) throw complaint(`Invalid input: ${key}=${text}`, "Request aborted");
    return value;
  }
  const limit = (text: string) => (parseTimeLimit(text) === 0 ? null : parseTimeLimit(text));
  const up = read("State", (text) => lookUp({ "u|p": true, "do|wn": false }, text));
  const changes = { name, up, maxTimeSeconds: read("MaxTime", limit), defaultTimeSeconds: read("DefaultTime", limit) };
  await session
    .call("updatePartition", changes)
    .catch(refuseWith((words) => `Error updating the partition: ${words}`, "bare"));
  return 0;
};

/** A job has a Partition too, so jobs come first. */
const UPDATERS: Record<string, Updater> = {
  "job|id": updateJobs,
  "node|name": updateNodes,
  "par|titionname": updatePartition,
};

function parseSettings(words: string[]): Setting[] {
  // "update job 7" means "update job=7".
  const [first = "", second, ...rest] = words;
  const joined = lookUp(UPDATERS, first) && second !== undefined ? [`${first}=${second}`, ...rest] : words;
  return joined.map((word) => {
    const [, key, value = ""] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
    if (key) return [key, value];
    if (/^nice$/i.test(word)) return [word, ""];
    throw complaint(`Invalid input: ${word}`, "Request aborted");
  });
}

export const update: Action = (session, words) => {
  const settings = parseSettings(words);
  for (const [entity, updater] of Object.entries(UPDATERS)) {
    const subject = settings.find(([key]) => lookUp({ [entity]: true }, key));
    if (!subject) continue;
    if (settings.length === 1) throw complaint("No changes specified");
    return updater(
      session,
      subject[1],
      settings.filter((setting) => setting !== subject),
    );
  }
  throw complaint(
    "No valid entity in update command",
    'Input line must include "NodeName", "PartitionName", or "JobId"',
  );
};
