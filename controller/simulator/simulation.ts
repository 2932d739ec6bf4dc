// Drives the core with a clock that jumps from one event to the next, and plays the agents' part.
import { Failure } from "../../protocol/errors.ts";
import type { JobEvent } from "../../protocol/job.ts";
import { nodeUp } from "../core/lifecycle/nodes.ts";
import { advance } from "../core/lifecycle/time.ts";
import { Alarms } from "../core/model/alarms.ts";
import { type Cluster, type Command, createCluster } from "../core/model/cluster.ts";
import type { Job } from "../core/model/job.ts";
import type { Rules } from "../core/model/rules.ts";
import { settle } from "../core/settle.ts";
import { submit } from "../core/verbs/submit.ts";
import { Accounts, type Figures } from "./figures.ts";
import { exit, type Program } from "./program.ts";
import { count, type Tally } from "./workload.ts";

/** Traces seldom say how much memory a job needs, so there is always enough. */
const MEMORY_PER_CPU_MB = 2 ** 20;

export interface Machine {
  rules: Rules;
  nodeNames: string[];
  cpus: number;
}

export interface Outcome {
  figures: Figures;
  /** Jobs that the configuration refused, or never let start. */
  dropped: Tally;
  /** As it was left. */
  cluster: Cluster;
}

/** `programs` are in order of arrival. */
export function simulate(machine: Machine, programs: Program[], record: (event: JobEvent) => void): Outcome {
  const programOf = new Map<Job, Program>();
  const wakes = new Alarms<Job>();
  const commands: [Job, Command][] = [];
  const accounts = new Accounts();
  const dropped: Tally = {};
  const cluster = createCluster({
    ...machine,
    now: 0,
    endTime: null,
    outside: {
      saveJob() {},
      saveNode() {},
      endedJobs: () => [],
      command: (job, command) => commands.push([job, command]),
      record(event, job) {
        record(event);
        if (event.kind !== "ended") return;
        accounts.add(job, (programOf.get(job) as Program).task);
        programOf.delete(job);
      },
    },
  });
  const size = { cpus: machine.cpus, memoryMb: machine.cpus * MEMORY_PER_CPU_MB, gpus: 0 };
  for (const name of machine.nodeNames) nodeUp(cluster, name, size);

  function arrive(program: Program): void {
    try {
      programOf.set(submit(cluster, program.request, true), program);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      count(dropped, error.message);
    }
  }

  function obeyCommands(): void {
    for (const [job, { kind }] of commands.splice(0)) {
      const program = programOf.get(job);
      if (program && kind === "start") wakes.set(job, program.start(cluster, job));
      else if (program?.hint && kind === "hint") wakes.set(job, program.hint(cluster));
      else if (kind === "end") wakes.set(job, exit(cluster, job));
    }
  }

  let arrived = 0;
  const nextArrival = (): number => programs[arrived]?.task.submitTime ?? Infinity;
  const nextTime = (): number => Math.min(nextArrival(), wakes.nextTime(), cluster.alarms.nextTime());
  // One event at a time. Alarms come last, so a job that ends just at its time limit has completed.
  for (let now = nextTime(); now < Infinity; now = nextTime()) {
    cluster.now = now;
    const woken = nextArrival() === now ? undefined : wakes.takeDue(now);
    if (woken) wakes.set(woken, (programOf.get(woken) as Program).wake(cluster, woken));
    else if (nextArrival() === now) arrive(programs[arrived++] as Program);
    else advance(cluster, now);
    settle(cluster);
    obeyCommands();
  }

  for (const { state } of cluster.jobs.values()) {
    if (state.kind === "pending") count(dropped, `could never start (${state.blocker})`);
  }
  return { figures: accounts.figures(cluster.freeCpus), dropped, cluster };
}
