// The bundle behind `slurm4dmr simulate`, `report` and `export`.
import { basename } from "node:path";
import type { Analyse, AnalysisOrders, Streams } from "../../protocol/analysis.ts";
import { Failure } from "../../protocol/errors.ts";
import { reportPage } from "../dashboard/page.ts";
import { finalFrame } from "../dashboard/rows.ts";
import { simulateCommand } from "../simulator/command.ts";
import { exportSwf } from "../simulator/export.ts";
import { writeFile } from "./output.ts";
import { type Records, readRecords } from "./records.ts";

function reportOf(dir: string, { nodes, jobs, events, running }: Records): string {
  const now = running ? Date.now() : events.reduce((last, { time }) => Math.max(last, time), 0) || Date.now();
  const frame = finalFrame(now, nodes, events, jobs);
  return reportPage({ title: basename(dir), simulated: false, notes: [], table: [], frame });
}

async function obey(orders: AnalysisOrders, streams: Streams): Promise<void> {
  if (orders.kind === "simulate") return simulateCommand(orders, streams);
  const { kind, dir, output, precise = false } = orders;
  const records = await readRecords(dir);
  const text = kind === "report" ? reportOf(dir, records) : exportSwf(records.nodes, records.jobs, precise);
  if (output !== "-") writeFile(output, text);
  streams.stdout.write(output === "-" ? text : `wrote ${output}\n`);
}

/** The command's bundle has a Failure class of its own, and would not know this one's. */
export const analyse: Analyse = async (orders, streams) => {
  try {
    await obey(orders, streams);
    return 0;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    streams.stderr.write(`slurm4dmr: error: ${error.message}\n`);
    return 1;
  }
};
