// slurm4dmr simulate: the trace as it is and, with a model, again with some of its jobs malleable.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import type { MalleableModel, SimulateOrders, Streams } from "../../protocol/analysis.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobEvent } from "../../protocol/job.ts";
import { checkWritable, writeFile } from "../analysis/output.ts";
import { loadConfig } from "../config/load.ts";
import { rulesFor } from "../config/rules.ts";
import { nodeViews } from "../core/views.ts";
import { reportPage } from "../dashboard/page.ts";
import { finalFrame } from "../dashboard/rows.ts";
import { MalleableProgram } from "./malleable.ts";
import { type Program, rigidProgram } from "./program.ts";
import { Progress } from "./progress.ts";
import { type Machine, type Outcome, simulate } from "./simulation.ts";
import { droppedNotes, formatResult, notesOf, type Result, tableOf } from "./summary.ts";
import { readSwf } from "./swf.ts";
import { type Task, workloadOf } from "./workload.ts";

function machineFor({ nodes, cpus, conf }: SimulateOrders, { stderr }: Streams): Machine {
  const { config, warnings } = loadConfig(conf);
  for (const warning of warnings) stderr.write(`slurm4dmr: warning: ${warning}\n`);
  const nodeNames = Array.from({ length: nodes }, (_, index) => `n${index + 1}`);
  return { rules: rulesFor(config, nodeNames), nodeNames, cpus };
}

/** With one seed, a larger fraction only adds to the jobs that a smaller one chose. */
function chooseMalleable(tasks: Task[], { fraction, seed }: MalleableModel): Set<Task> {
  const lots = tasks.map((task, index) => ({
    task,
    lot: createHash("sha256").update(`${seed}:${index}`).digest().readUIntBE(0, 6),
  }));
  const drawn = lots.sort((a, b) => a.lot - b.lot).slice(0, Math.round(fraction * tasks.length));
  return new Set(drawn.map(({ task }) => task));
}

export function simulateCommand(orders: SimulateOrders, streams: Streams): void {
  const { trace, nodes, cpus, model, report } = orders;
  if (report) checkWritable(report);
  const machine = machineFor(orders, streams);
  const { tasks, ...account } = workloadOf(readSwf(trace), orders);
  const progress = new Progress(streams.stderr);
  let events: JobEvent[] = [];

  function run(name: string, programs: Program[]): Outcome {
    let ended = 0;
    events = [];
    const outcome = simulate(machine, programs, (event) => {
      if (report) events.push(event);
      if (event.kind === "ended") progress.update(name, ++ended, programs.length);
    });
    progress.clear();
    const dropped = { ...account.dropped, ...outcome.dropped };
    if (outcome.figures.jobs > 0) return { ...outcome, dropped };
    throw new Failure("INVALID_INPUT", [`${trace} has no job to simulate.`, ...droppedNotes(dropped)].join(" "));
  }

  let outcome = run("rigid", tasks.map(rigidProgram));
  let comparison: Partial<Result> = {};
  if (model) {
    const chosen = chooseMalleable(tasks, model);
    comparison = { model, malleableJobs: chosen.size, rigid: outcome.figures };
    const programOf = (task: Task): Program =>
      chosen.has(task) ? new MalleableProgram(task, model, orders) : rigidProgram(task);
    if (chosen.size > 0) outcome = run("malleable", tasks.map(programOf));
  }

  const { figures, dropped, cluster } = outcome;
  const result: Result = { trace, nodes, cpus, ...figures, ...account, dropped, ...comparison };
  streams.stdout.write(orders.json ? `${JSON.stringify(result, null, 2)}\n` : formatResult(result));
  if (!report) return;
  const frame = finalFrame(cluster.now, nodeViews(cluster), events, []);
  const [title, notes, table] = [basename(trace), notesOf(result), tableOf(result)];
  writeFile(report, reportPage({ title, simulated: true, notes, table, frame }));
}
