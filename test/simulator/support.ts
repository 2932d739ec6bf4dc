import fc from "fast-check";
import { loadConfig } from "../../controller/config/load.ts";
import { rulesFor } from "../../controller/config/rules.ts";
import { MalleableProgram } from "../../controller/simulator/malleable.ts";
import { rigidProgram } from "../../controller/simulator/program.ts";
import { simulate } from "../../controller/simulator/simulation.ts";
import { formatRecord, parseSwf } from "../../controller/simulator/swf.ts";
import { workloadOf } from "../../controller/simulator/workload.ts";

const { config } = loadConfig(undefined);

export const MODEL = {
  fraction: 1,
  policy: "step",
  serial: 0,
  range: 4,
  resizeCost: 0,
  checkInterval: 10,
  moldable: false,
  seed: 1,
};

/** Each job is [submit time, run time, processors, requested time]. */
export function traceOf(jobs) {
  const lines = jobs.map(([submitTime, runTime, requestedProcessors, requestedTime], index) =>
    formatRecord({ number: index + 1, submitTime, runTime, requestedProcessors, requestedTime }),
  );
  return `${lines.join("\n")}\n`;
}

/** `malleable` says, by a job's position, whether it follows `model`. */
export function run(jobs, { nodes, cpus = 1, model = {}, malleable = () => false }) {
  const nodeNames = Array.from({ length: nodes }, (_, index) => `n${index + 1}`);
  const { tasks } = workloadOf(parseSwf(traceOf(jobs), "trace"), { nodes, cpus, estimates: "trace" });
  const programs = tasks.map((task, index) =>
    malleable(index) ? new MalleableProgram(task, { ...MODEL, ...model }, { nodes, cpus }) : rigidProgram(task),
  );
  const events = [];
  const outcome = simulate({ rules: rulesFor(config, nodeNames), nodeNames, cpus }, programs, (e) => events.push(e));
  const times = (kind) =>
    events
      .filter((event) => event.kind === kind)
      .sort((a, b) => a.jobId - b.jobId)
      .map(({ time }) => time / 1000);
  return { ...outcome, events, starts: times("started"), ends: times("ended") };
}

/** In order of arrival, and within their requested times. */
export function randomJobs(processors) {
  const job = fc.tuple(
    fc.integer({ min: 0, max: 300 }),
    fc.integer({ min: 1, max: 200 }),
    fc.integer({ min: 1, max: processors }),
    fc.integer({ min: 0, max: 200 }),
  );
  return fc
    .array(job, { minLength: 1, maxLength: 30, size: "max" })
    .map((jobs) => jobs.map(([at, time, size, spare]) => [at, time, size, time + spare]).sort((a, b) => a[0] - b[0]));
}
