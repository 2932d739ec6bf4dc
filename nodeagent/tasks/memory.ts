// Ends a job that is far over its memory on this node, before the kernel picks a victim of its own.
// It needs neither root nor cgroups, and looks only while something runs.
import { readFileSync } from "node:fs";
import { totalmem } from "node:os";
import type { SupervisedProcess } from "../../native/process/process.ts";
import { type ProcessEntry, system } from "../../native/process/system.ts";
import type { JobRun } from "../../protocol/agent-api.ts";
import { sum } from "../../protocol/counts.ts";
import { installation } from "../../protocol/installation.ts";
import type { JobFacts } from "../../protocol/job-variables.ts";
import { groupRanks } from "../ranks.ts";

/** Far over is a quarter more, and at least this much more. */
const LEAST_EXCESS_MB = 128;
/** It looks again before a process that fills memory this fast could use up what is left. */
const FASTEST_MB_PER_MS = 2;
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [250, 5000];

export interface Budget {
  run: JobRun;
  node: string;
  /** Without a request, the job may fill most of the machine. */
  memoryMb: number | undefined;
  exceeded(why: string): void;
}

const watched = new Map<SupervisedProcess, Budget>();
let timer: NodeJS.Timeout | undefined;
let due = Infinity;

/** What a job asked for on one of its nodes, if it asked. */
export function requestedMemoryMb(
  { request, shares }: Pick<JobFacts, "request" | "shares">,
  index: number,
): number | undefined {
  const asked = request.memoryMb ?? request.memoryPerCpuMb ?? request.memoryPerGpuMb;
  return asked === undefined ? undefined : shares[index]?.memoryMb;
}

/** Gives a function from a process to all below it, as they are now. */
export function processTrees(): (root: number) => ProcessEntry[] {
  const all = system.listProcesses();
  const children = groupRanks(all.map(({ parent }) => parent));
  return (root) => {
    const below = (pid: number): ProcessEntry[] => children.get(pid)?.flatMap((index) => all[index] ?? []) ?? [];
    const found = new Set(below(root));
    for (const { pid } of found) for (const child of below(pid)) found.add(child);
    return [...found];
  };
}

/** Its share of the pages that no file backs. It is slow to read, but counts those of a forked process only once. */
function ownKb({ pid, residentKb }: ProcessEntry): number {
  try {
    // A script's srun commands are our cost, not its own.
    if (readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(`\0${installation.slurmRoot}/bin/`)) return 0;
    const figures = [...readFileSync(`/proc/${pid}/smaps_rollup`, "utf8").matchAll(/^Pss_(?:Anon|Shmem): +(\d+)/gm)];
    return figures.length > 0 ? sum(figures.map(([, kb]) => Number(kb))) : residentKb;
  } catch {
    return 0; // It has ended.
  }
}

function limitMb({ memoryMb }: Budget): number {
  const most = (0.95 * totalmem()) / 2 ** 20;
  return memoryMb ? Math.min(most, Math.max(1.25 * memoryMb, memoryMb + LEAST_EXCESS_MB)) : most;
}

function lookWithin(freeMb: number): void {
  const pause = Math.min(Math.max(freeMb / FASTEST_MB_PER_MS, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
  if (performance.now() + pause >= due) return;
  clearTimeout(timer);
  due = performance.now() + pause;
  timer = setTimeout(look, pause);
}

function look(): void {
  due = Infinity;
  if (watched.size === 0) return;
  const treeOf = processTrees();
  const entries = [...watched];
  for (const indices of groupRanks(entries.map(([, { run }]) => `${run.jobId}.${run.restarts}`)).values()) {
    const job = indices.flatMap((index) => entries.slice(index, index + 1));
    const limit = Math.min(...job.map(([, budget]) => limitMb(budget)));
    const processes = job.flatMap(([{ shepherd }]) => treeOf(shepherd));
    const roughMb = sum(processes.map(({ residentKb }) => residentKb)) / 1024;
    const usedMb = roughMb > limit ? sum(processes.map(ownKb)) / 1024 : roughMb;
    lookWithin(limit - usedMb);
    if (usedMb <= limit) continue;
    for (const [process, { node, memoryMb, exceeded }] of job) {
      const granted = memoryMb ? `asked for ${memoryMb} MB; ask for more with --mem` : "the node has no more";
      exceeded(`Exceeded job memory limit: it used ${Math.round(usedMb)} MB on ${node}, and ${granted}`);
      process.killAll();
    }
  }
}

export function watchMemory(process: SupervisedProcess, budget: Budget): void {
  watched.set(process, budget);
  void process.gone.then(() => watched.delete(process));
  lookWithin(limitMb(budget));
}
