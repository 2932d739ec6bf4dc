// What a user waits for, beside real Slurm at its fastest and beside no manager at all. Both have 4 nodes of 4 CPUs.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { sum } from "../protocol/counts.ts";
import { instanceVariables, withoutOuterSlurm } from "../protocol/environment.ts";
import { installation } from "../protocol/installation.ts";
import { readInstance } from "../protocol/instance.ts";
import { compare, median, type Rival, run, type Side, time, withOneRetry } from "./commands/measure.ts";

const ARRAY_JOBS = 2000;
/** Slurm's cost for each job is measured on fewer, or one round would take minutes. */
const SLURM_ARRAY_JOBS = 200;
const IDLE_SECONDS = 20;
const V8_TIDIES_UP_SECONDS = 40;

const cwd = mkdtempSync(join(tmpdir(), "s4d-bench-"));
const env = {
  ...withoutOuterSlurm(process.env),
  LC_ALL: "C",
  ROOT: installation.root,
  REAL_SLURM_TUNED: "eager",
  // The same for all three. Slurm's nodes would collide in shared memory.
  OMPI_MCA_pml: "ob1",
  OMPI_MCA_btl: "self,tcp",
  OMPI_MCA_osc: "^ucx",
  OMPI_MCA_btl_tcp_if_include: "lo",
  OMPI_MCA_oob_tcp_if_include: "lo",
  OMPI_MCA_mpi_yield_when_idle: "1",
};
const bare: Side = { name: "no manager", cwd, env };
const slurm: Side = { name: "Slurm", cwd, env: { ...env, SLURM_CONF: join(cwd, "real/slurm.conf") } };

const startOurs = (dir: string): string =>
  `"$ROOT/bin/slurm4dmr" start --dir ${dir} --local 4 --cpus 4 --memory 4096 2>/dev/null`;
const stopOurs = (dir: string): string => `"$ROOT/bin/slurm4dmr" stop --dir ${dir}`;
const realSlurm = (verb: string, dir: string): string => `"$ROOT/test/slurm/real-slurm" ${verb} ${dir}`;
const UNTIL_EMPTY = "while [[ $(squeue -h) ]]; do sleep 0.05; done";

function versusSlurm(
  ours: Side,
  what: string,
  target: number,
  measure: (side: Side) => number,
  ...others: Rival[]
): void {
  compare(what, () => measure(ours), [{ name: slurm.name, measure: () => measure(slurm), target }, ...others]);
}

function compareStart(): void {
  const timeStart = (start: string, stop: string): number => {
    const took = time(bare, start);
    run(bare, `${stop}; rm -rf brief`);
    return took;
  };
  const theirs = (): number => timeStart(realSlurm("up", "brief"), realSlurm("down", "brief"));
  compare("start to four nodes ready", () => timeStart(startOurs("brief"), stopOurs("brief")), [
    { name: slurm.name, measure: theirs, target: 1 },
  ]);
}

function compareArray(ours: Side): void {
  const array = (jobs: number): string => `sbatch -Q -o /dev/null --array=1-${jobs}`;
  compare(
    `array of ${ARRAY_JOBS} trivial jobs, for each job`,
    () => time(ours, `${array(ARRAY_JOBS)} --wait trivial`) / ARRAY_JOBS,
    [
      {
        name: slurm.name,
        measure: () => time(slurm, `${array(SLURM_ARRAY_JOBS)} trivial; ${UNTIL_EMPTY}`) / SLURM_ARRAY_JOBS,
        target: 0.1,
      },
      {
        name: "xargs -P16",
        measure: () => time(bare, `seq ${ARRAY_JOBS} | xargs -P16 -n1 ./trivial`) / ARRAY_JOBS,
        target: 1.5,
      },
    ],
  );
}

function compareCommands(ours: Side): void {
  const hold = "sbatch --hold trivial";
  const thenClear = (side: Side, took: number): number => {
    run(side, `scancel --me; ${UNTIL_EMPTY}`);
    return took;
  };
  versusSlurm(ours, "sbatch", 0.5, (side) => thenClear(side, time(side, hold, 100)));
  versusSlurm(ours, "squeue, 100 jobs", 0.5, (side) => {
    time(side, hold, 100);
    return thenClear(side, time(side, "squeue", 50));
  });
  versusSlurm(ours, "srun -N4 true", 0.1, (side) => time(side, "srun -N4 true", 20, UNTIL_EMPTY));
  const mpirun = (): number => time(bare, "mpirun --allow-run-as-root --oversubscribe -n 4 ./hello", 7);
  const timeHello = (side: Side): number => time(side, "srun -K --mpi=pmix -N4 ./hello", 7, UNTIL_EMPTY);
  // With Slurm's four nodes on one host, a rank now and then crashes as it starts.
  const hello = (side: Side): number => (side === slurm ? withOneRetry(() => timeHello(side)) : timeHello(side));
  versusSlurm(ours, "srun --mpi=pmix -N4 hello", 0.5, hello, { name: "mpirun", measure: mpirun, target: 1 });
}

/** From one script's last line to the next one's first, so the end and the start of a shell are included. */
function compareHandOver(ours: Side): void {
  writeFileSync(join(cwd, "stamp"), "#!/bin/bash\necho $EPOCHREALTIME >>stamps\n", { mode: 0o755 });
  const gap = (side: Side, command: string): number => {
    const stamps = run(side, `${command}; cat stamps; rm stamps`).trim().split("\n").map(Number);
    return 1000 * median(stamps.slice(1).map((stamp, index) => stamp - (stamps[index] ?? 0)));
  };
  compare(
    "from one job's script to the next on a full node",
    () => gap(ours, "sbatch -QW -o /dev/null -w n1 --exclusive --array=1-300 stamp"),
    [{ name: "xargs -P1", measure: () => gap(bare, "seq 300 | xargs -n1 ./stamp") }],
  );
}

async function measureIdle(ours: Side, when: string): Promise<void> {
  const { controller, nodes } = JSON.parse(run(ours, "slurm4dmr status --json"));
  const pids: number[] = [controller.pid, ...nodes.map((node: { pid: number }) => node.pid)];
  const read = (pid: number, file: string): string => readFileSync(`/proc/${pid}/${file}`, "utf8");
  const threads = (pid: number): string[] => readdirSync(`/proc/${pid}/task`).map((id) => `task/${id}/schedstat`);
  const cpuMs = (): number =>
    sum(pids.flatMap((pid) => threads(pid).map((file) => Number.parseInt(read(pid, file), 10) / 1e6)));
  await delay(V8_TIDIES_UP_SECONDS * 1000);
  const before = cpuMs();
  await delay(IDLE_SECONDS * 1000);
  const megabytes =
    Math.max(...pids.slice(1).map((pid) => Number(/VmRSS:\s*(\d+)/.exec(read(pid, "status"))?.[1]))) / 1024;
  console.log(
    `idle ${when}: an agent has ${megabytes.toFixed(0)} MB; all five daemons used ${(cpuMs() - before).toFixed(0)} ms of CPU in ${IDLE_SECONDS} s`,
  );
}

writeFileSync(join(cwd, "trivial"), "#!/bin/sh\ntrue\n", { mode: 0o755 });
run(bare, 'mpicc -O2 -o hello "$ROOT/bench/commands/hello.c"');
compareStart();
try {
  run(bare, `${realSlurm("up", "real")}; ${startOurs("ours")}`);
  const ours = { name: "slurm4dmr", cwd, env: { ...env, ...instanceVariables(readInstance(join(cwd, "ours")), env) } };
  await measureIdle(ours, "when new");
  compareCommands(ours);
  compareArray(ours);
  compareHandOver(ours);
  await measureIdle(ours, "after all that");
} finally {
  run(bare, `${realSlurm("down", "real")}; ${stopOurs("ours")}`);
  rmSync(cwd, { recursive: true });
}
