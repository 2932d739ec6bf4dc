// A mixed workload under seeded faults, and what must be true afterwards.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { expect, vi } from "vitest";
import { ControllerClient } from "../../protocol/controller-client.ts";
import { findInstance } from "../../protocol/instance.ts";
import { awaitExit, identify } from "../../protocol/process-identity.ts";
import { startCluster } from "./cluster.ts";
import { findProcesses } from "./processes.ts";
import { root } from "./shell.ts";

const RESIZES = 3;
const kinds = {
  plain: { options: "", script: "sleep 0.2; exit 3", exitCode: 3 },
  steps: { options: "-N2", script: "srun sh -c 'setsid sleep 300 >&- 2>&- & sleep 0.2' && srun true", exitCode: 0 },
  malleable: {
    options: "--exclusive",
    script: `DMR_DEFAULT_POLICY_MAX=2 dmr_wrapper mpirun -np 1 ./sleepOf 0.05 ${RESIZES}`,
    exitCode: 0,
  },
};

/** Keeps one job of this kind in the queue, through the real sbatch, until told to stop. */
async function keepSubmitting(cluster, controller, kind, state) {
  const { options, script } = kinds[kind];
  cluster.write(kind, `#!/bin/sh\necho run >>runs.$SLURM_JOB_NAME\n${script}\n`);
  while (!state.over) {
    const name = `${kind}${state.named++}`;
    const id = Number(await cluster.shell(`sbatch --parsable -J ${name} ${options} ${kind}`));
    state.jobs.push({ id, name, kind });
    await controller.call("awaitEnd", { id });
  }
}

async function kill(pid) {
  const victim = identify(pid);
  if (!victim) return false;
  process.kill(pid, "SIGKILL");
  await awaitExit(victim);
  return true;
}

/** Each says whether it found something to kill. A new controller also brings back the agents that were killed. */
function faultsFor(cluster, controller, state) {
  const nodes = () => controller.call("listNodes", {});
  const excuseSince = async (endedSince) => {
    for (const job of await controller.call("listJobs", { endedSince })) if (job.startTime) state.excused.add(job.id);
  };
  return {
    async controller() {
      await nodes();
      return kill(findInstance(cluster.dir).endpoint.pid);
    },
    async agent(choice) {
      const up = (await nodes()).filter((node) => node.pid);
      if (up.length <= 2) return false;
      const before = Date.now() - 50;
      const { pid } = up[choice % up.length];
      const killed = await kill(pid);
      // Until the controller has seen the link close, it may still start a job there.
      await vi.waitUntil(async () => (await nodes()).every((node) => node.pid !== pid), {
        timeout: 60_000,
        interval: 5,
      });
      await excuseSince(before);
      return killed;
    },
    rank(choice) {
      const ranks = findProcesses(`SLURM4DMR_DIR=${cluster.dir}\0`).filter(({ command }) =>
        command.startsWith("./sleepOf"),
      );
      const rank = ranks[choice % ranks.length];
      if (rank) state.excused.add(Number(/\0SLURM_JOB_ID=(\d+)/.exec(rank.environment)[1]));
      return rank !== undefined && kill(rank.pid);
    },
  };
}

function checkJob(cluster, { id, name, kind }, views, excused) {
  const [view, ...doubles] = views.filter((job) => job.name === name);
  expect({ id: view?.id, doubles }).toEqual({ id, doubles: [] });
  const runs = existsSync(join(cluster.cwd, `runs.${name}`)) ? cluster.read(`runs.${name}`) : "";
  const output = existsSync(join(cluster.cwd, `slurm-${id}.out`)) ? cluster.read(`slurm-${id}.out`) : "";
  const story = `${name} (${id}) ended ${view.state}, ${view.message}:\n${output}`;
  expect(["", "run\n"], story).toContain(runs);
  // Only a job that ran while an agent or one of its ranks was killed may end otherwise than by itself.
  if (excused.has(id) && view.state !== "COMPLETED") return;
  expect([runs, view.exitCode], story).toEqual(["run\n", kinds[kind].exitCode]);
  if (kind === "malleable") expect(output.match(/(?<=^Step )\d+(?=: verified)/gm), story).toEqual(["0", "1", "2", "3"]);
}

export async function runWithFaults(count, seed) {
  const cluster = await startCluster({ cpus: 2, conf: "KillWait=1\n" });
  const controller = new ControllerClient(cluster.dir);
  try {
    await cluster.shell(`cp "${root}"/examples/distributed-dataset-sleep/{Makefile,*.[ch]} .; make`);
    const state = { over: false, named: 0, jobs: [], excused: new Set() };
    const workload = Promise.all(Object.keys(kinds).map((kind) => keepSubmitting(cluster, controller, kind, state)));
    const faults = faultsFor(cluster, controller, state);
    const tally = { controller: 0, agent: 0, rank: 0 };
    const fault = fc.record({
      what: fc.constantFrom("controller", "controller", "agent", "rank"),
      choice: fc.nat(),
      pause: fc.nat(600),
    });

    for (const { what, choice, pause } of fc.sample(fault, { seed, numRuns: 20 * count, unbiased: true })) {
      await Promise.race([workload, delay(pause)]);
      if (await faults[what](choice)) tally[what]++;
      if (tally.controller + tally.agent + tally.rank === count) break;
    }
    state.over = true;
    await faults.controller();
    await workload;

    const views = await controller.call("listJobs", { endedSince: 0 });
    expect(views).toHaveLength(state.jobs.length);
    for (const job of state.jobs) checkJob(cluster, job, views, state.excused);
    await controller.call("awaitNodes", {});
    expect((await controller.call("listNodes", {})).map((node) => node.state)).toEqual([
      "IDLE",
      "IDLE",
      "IDLE",
      "IDLE",
    ]);
    expect(findProcesses(`SLURM_SUBMIT_DIR=${cluster.cwd}\0`).map(({ command }) => command)).toEqual([]);

    const ended = {};
    for (const { state } of views) ended[state] = (ended[state] ?? 0) + 1;
    return { faults: tally, jobs: views.length, ended, resizes: views.reduce((total, job) => total + job.resizes, 0) };
  } finally {
    controller.close();
    await cluster.stop();
  }
}
