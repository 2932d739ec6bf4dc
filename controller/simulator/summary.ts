// A simulation's result in words, for the terminal and for the report.
import type { MalleableModel } from "../../protocol/analysis.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { Figures } from "./figures.ts";
import type { Workload } from "./workload.ts";

export interface Result extends Figures, Omit<Workload, "tasks"> {
  trace: string;
  nodes: number;
  cpus: number;
  /** With a model, the figures are the malleable run's, and `rigid` has those of the same jobs without. */
  model?: MalleableModel;
  malleableJobs?: number;
  rigid?: Figures;
}

const duration = (seconds: number): string => (seconds < 60 ? `${seconds.toFixed(1)} s` : formatDuration(seconds));

const measures: [name: string, field: keyof Figures, format: (value: number) => string][] = [
  ["Makespan", "makespan", duration],
  ["Mean wait", "meanWait", duration],
  ["Longest wait", "maxWait", duration],
  ["Mean turnaround", "meanTurnaround", duration],
  ["Mean bounded slowdown", "meanBoundedSlowdown", (value) => value.toFixed(2)],
  ["Utilisation", "utilisation", (value) => `${(100 * value).toFixed(1)}%`],
];

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function droppedNotes(dropped: Result["dropped"]): string[] {
  return Object.entries(dropped).map(([why, jobs]) => `Dropped ${counted(jobs, "job")}: ${why}.`);
}

function modelNotes(model: MalleableModel, { malleableJobs = 0, resizes }: Result): string[] {
  const start = model.moldable ? "; it may start below that size" : "";
  return [
    `Malleable: ${counted(malleableJobs, "job")} (seed ${model.seed}), with ${counted(resizes, "resize")} under the ${model.policy} policy.`,
    `Each runs on 1/${model.range} to ${model.range} times its size in the trace${start}.`,
    `Speed-up follows Amdahl's law with a serial fraction of ${model.serial}.`,
    `A resize stops a job for ${model.resizeCost} s, and a job checks every ${model.checkInterval} s.`,
  ];
}

export function notesOf(result: Result): string[] {
  const { jobs, nodes, cpus, dropped, cut, withoutLimit, model } = result;
  const unlimited = `No time limit for ${counted(withoutLimit, "job")}: no requested time (see --estimates exact).`;
  return [
    `Simulated ${counted(jobs, "job")} on ${counted(nodes, "node")} of ${counted(cpus, "CPU")}.`,
    ...droppedNotes(dropped),
    ...(cut ? [`Cut ${counted(cut, "job")}: ran beyond the requested time.`] : []),
    ...(withoutLimit ? [unlimited] : []),
    ...(model ? modelNotes(model, result) : []),
  ];
}

function change(from: number, to: number): string {
  return from === 0 ? "" : `${to >= from ? "+" : ""}${(100 * (to / from - 1)).toFixed(1)}%`;
}

export function tableOf(result: Result): string[][] {
  const { rigid } = result;
  const rows = measures.map(([name, field, format]) => {
    const value = result[field];
    return rigid ? [name, format(rigid[field]), format(value), change(rigid[field], value)] : [name, format(value)];
  });
  return [["", "Rigid", ...(rigid ? ["Malleable", "Change"] : [])], ...rows];
}

export function formatResult(result: Result): string {
  const rows = tableOf(result)
    .slice(result.rigid ? 0 : 1)
    .map(([name = "", ...cells]) => [name.padEnd(21), ...cells.map((cell) => cell.padStart(12))].join("  ").trimEnd());
  return [...notesOf(result), "", ...rows, ""].join("\n");
}
