// One seeded workload of real MPI jobs, run rigid and malleable on 8 local nodes. The jobs sleep where they would
// compute, because the nodes share this machine's cores; their starts, resizes and data movement are real.
import fc from "fast-check";
import { sum } from "../protocol/counts.ts";
import type { JobView } from "../protocol/job.ts";
import { type MpiCluster, withPrograms, withSpread } from "./mpi-cluster.ts";

const NODES = 8;
const JOBS = 10;
const SEEDS = [1, 2, 3];

/** A moldable job is submitted as with -N2-8, and so may start at its preferred size. */
const MODES = ["Rigid", "Malleable", "Moldable and malleable"] as const;
type Mode = (typeof MODES)[number];

/** A user asks for the size at which the job ends soonest, and prefers the largest that is about 80% efficient. */
interface Kind {
  nodes: number;
  preferred: number;
  serialFraction: number;
}

const MIXES: Record<string, Kind[]> = {
  "Jobs that scale poorly, in mixed sizes": [
    { nodes: 8, preferred: 2, serialFraction: 0.2 },
    { nodes: 8, preferred: 4, serialFraction: 0.05 },
    { nodes: 4, preferred: 2, serialFraction: 0.2 },
    { nodes: 2, preferred: 1, serialFraction: 0.4 },
  ],
  // Nothing is wasted when these run rigid, so resizing can only cost.
  "Jobs that scale perfectly, and fill the cluster": [{ nodes: 4, preferred: 4, serialFraction: 0 }],
};

interface Planned extends Kind {
  /** At the size that it asks for. */
  seconds: number;
}

function plan(kinds: Kind[], seed: number): Planned[] {
  const jobs = fc.sample(fc.tuple(fc.constantFrom(...kinds), fc.integer({ min: 15, max: 35 })), {
    seed,
    numRuns: JOBS,
    unbiased: true,
  });
  return jobs.map(([kind, tenths]) => ({ ...kind, seconds: tenths / 10 }));
}

function scriptOf({ nodes, preferred, serialFraction, seconds }: Planned, malleable: boolean): string {
  const work = seconds / (serialFraction + (1 - serialFraction) / nodes);
  const bounds = { MIN: malleable ? 1 : nodes, PREF: preferred, MAX: nodes };
  const variables = Object.entries(bounds).map(([name, value]) => `DMR_DEFAULT_POLICY_${name}=${value}`);
  return `${variables.join(" ")} dmr_wrapper mpirun -N 1 ./phases ${work} ${serialFraction}`;
}

/** All are submitted at once. */
async function run(cluster: MpiCluster, jobs: Planned[], mode: Mode): Promise<Record<string, number>> {
  const submitted = [];
  for (const job of jobs) {
    const size = { nodes: mode === "Moldable and malleable" ? job.preferred : job.nodes, maxNodes: job.nodes };
    submitted.push(
      await cluster.submit(scriptOf(job, mode !== "Rigid"), { ...size, exclusive: true, timeLimitSeconds: 60 }),
    );
  }
  const ended: JobView[] = await Promise.all(submitted.map((job) => job.ended()));
  const failed = ended.find(({ state }) => state !== "COMPLETED");
  if (failed) throw new Error(`job ${failed.id} ended ${failed.state}:\n${cluster.read(`slurm-${failed.id}.out`)}`);
  const mean = (time: (job: JobView) => number | null): number =>
    sum(ended.map((job) => (time(job) ?? 0) - job.submitTime)) / ended.length / 1000;
  const makespan =
    (Math.max(...ended.map((job) => job.endTime ?? 0)) - Math.min(...ended.map((job) => job.submitTime))) / 1000;
  return {
    "Makespan, s": makespan,
    "Mean wait, s": mean((job) => job.startTime),
    "Mean turnaround, s": mean((job) => job.endTime),
    Utilisation: sum(ended.map((job) => job.nodeSeconds)) / NODES / makespan,
  };
}

/** `runs` has each seed's figures in each mode. */
function printTable(name: string, modes: readonly Mode[], runs: Record<string, number>[][]): void {
  console.log(`\n| ${name}: median (range) of ${SEEDS.length} seeds | ${modes.join(" | ")} |`);
  console.log(`|---|${"---|".repeat(modes.length)}`);
  for (const figure of Object.keys(runs[0]?.[0] ?? {})) {
    const cells = modes.map((_, mode) => {
      const values = runs.map((seed) => seed[mode]?.[figure] ?? 0);
      const ratios = values.map((value, seed) => value / (runs[seed]?.[0]?.[figure] ?? 0));
      return withSpread(values) + (mode > 0 ? `; ratio ${withSpread(ratios)}` : "");
    });
    console.log(`| ${figure} | ${cells.join(" | ")} |`);
  }
}

await withPrograms(NODES, ["phases"], async (cluster) => {
  for (const [name, kinds] of Object.entries(MIXES)) {
    const modes = kinds.some(({ nodes, preferred }) => preferred < nodes) ? MODES : MODES.slice(0, 2);
    const runs: Record<string, number>[][] = [];
    for (const seed of SEEDS) {
      runs.push([]);
      for (const mode of modes) runs.at(-1)?.push(await run(cluster, plan(kinds, seed), mode));
    }
    printTable(name, modes, runs);
  }
});
