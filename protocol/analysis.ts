// What `slurm4dmr simulate`, `report` and `export` ask of the bundle that does their work. It holds the core and
// SQLite, so only these three load it.
import { join } from "node:path";
import type { Writable } from "node:stream";
import { installation } from "./installation.ts";

export const analysisBundle = join(installation.root, "dist/analysis.cjs");

export interface MalleableModel {
  /** Of the jobs. */
  fraction: number;
  policy: "step" | "talp";
  /** Amdahl's serial fraction. */
  serial: number;
  /** A job runs on its own size divided or multiplied by at most this. */
  range: number;
  /** Seconds for which a job stands still at each resize. */
  resizeCost: number;
  /** Seconds between a job's chances to resize. */
  checkInterval: number;
  /** A job may start on fewer nodes than it asked for. */
  moldable: boolean;
  seed: number;
}

export interface SimulateOrders {
  trace: string;
  nodes: number;
  cpus: number;
  conf?: string;
  estimates: "trace" | "exact";
  model: MalleableModel | null;
  report?: string;
  json: boolean;
}

export interface RecordOrders {
  dir: string;
  /** "-" is standard output. */
  output: string;
  /** Of an export: times keep their milliseconds. */
  precise?: boolean;
}

export type AnalysisOrders = ({ kind: "simulate" } & SimulateOrders) | ({ kind: "report" | "export" } & RecordOrders);

export interface Streams {
  stdout: Writable;
  stderr: Writable;
}

/** What the bundle exports. It gives the exit status. */
export type Analyse = (orders: AnalysisOrders, streams: Streams) => Promise<number>;
