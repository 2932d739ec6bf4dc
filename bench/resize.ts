// What resizing costs an application. A resize's cost is the time between two iterations, from 2 to 4 ranks and back.
import { type MpiCluster, median, withPrograms, withSpread } from "./mpi-cluster.ts";

const RESIZES = 12;

/** Gives the numbers on the lines that start with a word. */
type Figures = (word: string) => number[];

function figuresIn(output: string): Figures {
  return (word) =>
    output.split("\n").flatMap((line) => (line.startsWith(`${word} `) ? Number(line.split(" ")[1]) : []));
}

async function figures(cluster: MpiCluster, script: string, nodes: number): Promise<Figures> {
  const job = await cluster.runJob(script, { nodes, exclusive: true });
  if (job.exitCode !== 0) throw new Error(`${script} failed:\n${job.output()}`);
  return figuresIn(job.output());
}

/** The machine's own mpirun, with the Open MPI settings that local jobs get. */
async function restartByHand(cluster: MpiCluster): Promise<Figures> {
  const settings = await cluster.runJob("export -p | grep OMPI_MCA_");
  const mpirun = "mpirun --allow-run-as-root --oversubscribe -n $((2 + run % 2 * 2))";
  const env = { ...cluster.env, PATH: process.env.PATH };
  const script = `${settings.output()}for run in {0..${RESIZES}}; do ${mpirun} ./standstill || exit; done`;
  return figuresIn(await cluster.shell(script, { env }));
}

function row(what: string, ratios: number[], target: number | undefined, milliseconds = ""): void {
  const verdict = target === undefined ? "" : `${target}: ${median(ratios) <= target ? "met" : "MISSED"}`;
  console.log(`| ${what} | ${milliseconds} | ${withSpread(ratios, 3)} | ${verdict} |`);
}

async function standstills(cluster: MpiCluster): Promise<void> {
  const restarts = await restartByHand(cluster);
  const show = (what: string, seconds: number[], baseline: number[], target?: number): void =>
    row(
      what,
      seconds.map((time) => time / median(baseline)),
      target,
      (median(seconds) * 1000).toFixed(1),
    );

  for (const change of ["grow", "shrink"]) show(`Restart with mpirun, ${change}`, restarts(change), restarts(change));
  for (const [mechanism, blocking, targets] of [
    ["cr", 0, [0.5, 0.5]],
    ["spawn", 0, [0.5, 0.5]],
    ["merge", 0, [0.15, 0.02]],
    ["cr", 1, []],
    ["spawn", 1, []],
    ["merge", 1, []],
  ] as const) {
    const script = `DMR_MECHANISM=${mechanism} DMR_BLOCKING_REQ=${blocking} dmr_wrapper mpirun -np 2 -N 1 ./standstill ${RESIZES}`;
    const resizes = await figures(cluster, script, 2);
    for (const [index, change] of ["grow", "shrink"].entries())
      show(`${mechanism} ${change}, DMR_BLOCKING_REQ=${blocking}`, resizes(change), restarts(change), targets[index]);
  }
}

async function overheads(cluster: MpiCluster): Promise<void> {
  const calls = await figures(cluster, "dmr_wrapper mpirun -np 2 --mca mpi_yield_when_idle 0 ./overheads calls", 1);
  row("dmr_check against a one-integer MPI_Allreduce", calls("check"), 3);
  row("Ping-pong in shared memory, timed against bare", calls("pingpong"), 1.03);
  const sizes = "DMR_BLOCKING_REQ=1 DMR_DEFAULT_POLICY_MIN=2 DMR_DEFAULT_POLICY_MAX=4";
  const moves = await figures(cluster, `${sizes} dmr_wrapper mpirun -N 1 ./overheads move`, 2);
  row("Moving 256 MB against MPI_Alltoallv", moves("move"), 1.3);
}

await withPrograms(4, ["standstill", "overheads"], async (cluster) => {
  console.log("| What | ms | Ratio: median (range) | Target |\n|---|---|---|---|");
  await standstills(cluster);
  await overheads(cluster);
});
