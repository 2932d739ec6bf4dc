import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadConfig } from "../../../controller/config/load.ts";
import { rulesFor } from "../../../controller/config/rules.ts";
import { jobEnded } from "../../../controller/core/lifecycle/end.ts";
import { nodeCleared, nodeUp } from "../../../controller/core/lifecycle/nodes.ts";
import { restore } from "../../../controller/core/lifecycle/restore.ts";
import { advance } from "../../../controller/core/lifecycle/time.ts";
import { createCluster } from "../../../controller/core/model/cluster.ts";
import { isSelected, runId, runOf } from "../../../controller/core/model/job.ts";
import { commitResize, nodesVacated, proposeResize } from "../../../controller/core/resizing/transaction.ts";
import { settle } from "../../../controller/core/settle.ts";
import { submit } from "../../../controller/core/verbs/submit.ts";
import { jobView } from "../../../controller/core/views.ts";
import { makeTempDir } from "../../support/shell.ts";
import { checkInvariants } from "./invariants.ts";

export function configFrom(content) {
  const dir = makeTempDir();
  try {
    writeFileSync(join(dir, "conf"), content);
    return loadConfig(join(dir, "conf"));
  } finally {
    rmSync(dir, { recursive: true });
  }
}

const defaults = loadConfig(undefined).config;
const usage = { userSeconds: 0, systemSeconds: 0, peakMemoryKb: 0 };

/** The core with agents that obey at once, and a clock that starts at 0. Its invariants are checked after every verb. */
export function startModel({
  cpus = [4, 4, 4, 4],
  conf = "",
  endTime = null,
  elastic = undefined,
  saved = undefined,
} = {}) {
  const nodeNames = cpus.map((_, index) => `n${index + 1}`);
  const [jobs, events, commands, unanswered] = [new Map(), [], [], []];
  const outside = {
    saveJob: (job) => jobs.set(job.id, job),
    saveNode() {},
    record: (event) => events.push(event),
    command(job, command) {
      commands.push({ id: job.id, ...command });
      unanswered.push([job, command]);
    },
    endedJobs: (selection) =>
      [...jobs.values()].filter((job) => job.state.kind === "ended" && isSelected(job, selection)),
  };
  const rules = rulesFor(conf ? configFrom(conf).config : defaults, nodeNames);
  const cluster = createCluster({ rules, outside, nodeNames, now: 0, endTime, elastic });

  function answer([job, { kind }]) {
    const run = runOf(job);
    if (!run) return;
    if (kind === "end" && !job.state.ending?.uncleared)
      jobEnded(cluster, { ...runId(job), exit: { code: 0, signal: 15 }, usage });
    if (kind === "allocate") nodesVacated(cluster, runId(job), run.leaving);
    if (kind === "clear") for (const name of nodeNames) nodeCleared(cluster, runId(job), name);
  }

  function catchUp() {
    do {
      settle(cluster);
      checkInvariants(cluster, jobs);
    } while (!model.agentsStalled && unanswered.splice(0).map(answer).length > 0);
  }

  function apply(verb, ...args) {
    try {
      return verb(cluster, ...args);
    } finally {
      catchUp();
    }
  }

  const view = (id) => jobView(cluster, jobs.get(id), { user: "user", uid: 1 });
  const run = (id) => runId(jobs.get(id));
  const size = (index) => ({ cpus: cpus[index], memoryMb: 1024 * cpus[index], gpus: 0 });

  const model = {
    cluster,
    jobs,
    events,
    commands,
    agentsStalled: false,
    apply,
    view,
    run,
    bringUp: (name) => apply(nodeUp, name, size(nodeNames.indexOf(name))),
    submit: (request = {}) => apply(submit, { cwd: "/", ...request }, true).id,
    finish: (id, code = 0) => apply(jobEnded, { ...run(id), exit: { code, signal: 0 }, usage }),
    /** The state, or for a pending job its reason. */
    status: (id) => (view(id).state === "PENDING" ? view(id).reason : view(id).state),
    propose: (id, wish) => apply(proposeResize, run(id), wish),
    /** One check of a malleable program, which takes whatever it is offered. Gives the size that it then has. */
    check(id, wish) {
      if (model.propose(id, wish).kind === "resize") apply(commitResize, run(id));
      return view(id).nodes.length;
    },
    wait(seconds) {
      const until = cluster.now + seconds * 1000;
      while (cluster.now < until) apply(advance, Math.min(until, cluster.alarms.nextTime()));
    },
  };
  if (saved)
    apply(restore, { ...structuredClone(saved), nodes: nodeNames.map((name, index) => ({ name, size: size(index) })) });
  else for (const name of nodeNames) model.bringUp(name);
  return model;
}

/** The code with which an action is refused. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    return error.code ?? error;
  }
  return "accepted";
}
