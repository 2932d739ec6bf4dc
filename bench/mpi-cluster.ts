import { startCluster } from "../test/support/cluster.ts";
import { root } from "../test/support/shell.ts";

export type MpiCluster = Awaited<ReturnType<typeof startCluster>>;

/** Runs `measure` on a local instance in whose directory these programs of bench/programs are built. */
export async function withPrograms(
  nodes: number,
  names: string[],
  measure: (cluster: MpiCluster) => Promise<void>,
): Promise<void> {
  const cluster = await startCluster({ nodes, cpus: 2 });
  try {
    for (const name of names) await cluster.shell(`mpicc -O2 ${root}/bench/programs/${name}.c -o ${name} -ldmr`);
    await measure(cluster);
  } finally {
    await cluster.stop();
  }
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

/** As in "0.21 (0.18 to 0.30)". */
export function withSpread(values: number[], digits = 2): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return `${middle} (${least} to ${most})`;
}
