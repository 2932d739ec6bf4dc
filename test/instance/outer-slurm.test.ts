import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { processesMentioning } from "../support/processes.ts";
import { makeTempDir, root, runShell, shell, startShell, userEnvironment } from "../support/shell.ts";

const cwd = makeTempDir();
// Neither DMR_PATH nor PATH leads to the installation: the script must find it by itself.
const env = { ...userEnvironment(), PATH: process.env.PATH, SLURM_CONF: join(cwd, "real/slurm.conf") };
const outer = { cwd, env };
const script = `"${root}/scripts/start_custom_slurm.sh"`;
const read = (name) => readFileSync(join(cwd, name), "utf8");
const writeJob = (name, lines) => writeFileSync(join(cwd, name), `#!/bin/bash\n#SBATCH -o ${name}.out\n${lines}\n`);

beforeAll(() => shell(`REAL_SLURM_TUNED=eager "${root}/test/slurm/real-slurm" up real`, outer));
afterAll(async () => {
  await shell(`"${root}/test/slurm/real-slurm" down real`, outer);
  rmSync(cwd, { recursive: true });
});

test("a malleable job runs on all four nodes of an allocation", async () => {
  writeJob(
    "grow",
    `#SBATCH -N1\nsinfo -hN -o '%N %c %m'; env | grep -E '^SLURM_(CONF|WORKING|CLUSTER)'
    DMR_DEFAULT_POLICY_MAX=4 dmr_wrapper mpirun -np 1 ./sleepOf 0.01 2 step`,
  );
  await shell(
    `mpicc -o sleepOf "${root}"/examples/distributed-dataset-sleep/*.c -I"${root}/include" -L"${root}/lib" -ldmr`,
    outer,
  );

  const { status } = await runShell(`sbatch -W -N4 -o outer.out ${script} grow`, outer);
  expect([status, read("outer.out")]).toEqual([0, "Submitted batch job 1\n"]);
  expect(read("grow.out")).toMatch(
    /^(n\d 4 4096\n){4}SLURM_CLUSTER_NAME=slurm4dmr\n.*nodes=1\n.*nodes=2\n.*verified.*nodes=4\n$/,
  );
  expect(processesMentioning(join(cwd, "slurm4dmr-"))).toEqual([]);
});

test("two instances run side by side, and each ends with its job's status", async () => {
  await shell("mkfifo meeting", outer);
  writeJob("speaks", "#SBATCH -N2\nsrun printenv SLURMD_NODENAME >meeting; exit 7");
  writeJob("listens", "#SBATCH -N2\n{ cat meeting; srun printenv SLURMD_NODENAME; } | sort");
  const runs = await Promise.all(["speaks", "listens"].map((job) => runShell(`sbatch -W -N2 ${script} ${job}`, outer)));
  expect(runs.map((run) => run.status)).toEqual([7, 0]);
  expect(read("listens.out")).toBe("n1\nn2\nn3\nn4\n");
});

test("nodes of different sizes keep them, and no job outlasts the allocation", async () => {
  const command = `sinfo -hN -o '%N %c'; sbatch -Q --wrap 'squeue -h -o %l'`;
  await shell(`sbatch -W -N2 -n4 -t 10 -o sizes --wrap "${root}/bin/slurm4dmr run -- sh -c \\"${command}\\""`, outer);
  expect(read("sizes")).toBe("n1 3\nn2 1\n");
  expect(read("slurm-1.out")).toMatch(/^(9:\d\d|10:00)\n$/);
});

test("without a script it serves until it is stopped", async () => {
  await shell("mkfifo serving", outer);
  const withDir = { cwd, env: { ...env, DMR_PATH: root, SLURM4DMR_DIR: join(cwd, "lasting") } };
  const job = runShell(`sbatch -W -N2 -o serving <${script}`, withDir);
  await startShell("cat serving", outer).printed("serving until stopped");
  const inside = `eval "$("${root}/bin/slurm4dmr" env)"; srun -N2 echo hello; slurm4dmr stop`;
  expect(await shell(inside, withDir)).toBe("hello\nhello\n");
  expect((await job).status).toBe(0);
});

test("a script that does not exist is named before anything starts", async () => {
  expect((await runShell(`sbatch -W -o refused ${script} absent.sh`, outer)).status).toBe(1);
  expect(read("refused")).toMatch(/^start_custom_slurm.sh: error: cannot read the job script absent.sh from .*\n$/);
});
