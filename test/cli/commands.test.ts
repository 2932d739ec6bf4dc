// What the recorded cases cannot show: accounts, GPUs, terminals, affinity, JSON, and files as people save them.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ conf: "NodeName=n4 Gres=gpu:2\n" });
});
afterAll(() => cluster.stop());

const sh = async (script) => (await cluster.shell(script)).trim();
const runBatch = async (options) => Number(await sh(`sbatch --parsable --wait -o out ${options} || true`));

async function accounts(options) {
  const [names, ...rows] = (await sh(`sacct -P ${options}`)).split("\n").map((line) => line.split("|"));
  return rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
}

describe("sacct", () => {
  test("lists steps with their status, CPU time and peak memory", async () => {
    cluster.write(
      "work.js",
      "const kept = Buffer.alloc(100e6, 1); while (process.cpuUsage().user < 200e3); process.exit(kept[0] + 1);",
    );
    const id = await runBatch(`-J counted --wrap 'srun -J work ${process.execPath} work.js; true'`);
    const rows = await accounts(
      `-j ${id} --units=M -o JobID,JobName,State,ExitCode,DerivedExitCode,TotalCPU,MaxRSS,NTasks`,
    );
    expect(rows).toMatchObject([
      { JobID: `${id}`, JobName: "counted", State: "COMPLETED", ExitCode: "0:0", DerivedExitCode: "2:0", MaxRSS: "" },
      { JobID: `${id}.batch`, JobName: "batch", State: "COMPLETED" },
      { JobID: `${id}.0`, JobName: "work", State: "FAILED", ExitCode: "2:0", NTasks: "1" },
    ]);
    expect(Number.parseFloat(rows[2].MaxRSS)).toBeGreaterThan(95);
    for (const row of [rows[0], rows[2]]) expect(Number(row.TotalCPU.split(":")[1])).toBeGreaterThanOrEqual(0.2);
  });

  test("sums node-seconds over a job's sizes", async () => {
    const id = await runBatch(
      "-N4 --exclusive --wrap 'sleep 1; scontrol update JobId=$SLURM_JOB_ID NumNodes=1; sleep 1'",
    );
    const [row] = await accounts(`-X -j ${id} -o NodeSeconds,CPUTimeRAW,NNodes,Resizes`);
    const events = await cluster.controller.call("jobEvents", { id });
    const [start, shrink, end] = ["started", "shrank", "ended"].map(
      (kind) => events.find((event) => event.kind === kind).time / 1000,
    );
    const expected = 4 * (shrink - start) + (end - shrink);
    expect(row).toMatchObject({ NNodes: "1", Resizes: "1" });
    expect(Math.abs(row.NodeSeconds - expected)).toBeLessThan(1);
    expect(Math.abs(row.CPUTimeRAW - 4 * expected)).toBeLessThan(2);
  });

  test("selects by state and period, and lists a job as soon as it is submitted", async () => {
    const failed = await runBatch("-J chosen --wrap false");
    const held = Number(await sh("sbatch --parsable -H -J chosen --wrap true"));
    const ids = async (options) =>
      (await accounts(`-X --name chosen -o JobID ${options}`)).map((row) => Number(row.JobID));
    expect(await ids("-S now-1hour")).toEqual([failed, held]);
    expect(await ids("-s PD")).toEqual([held]);
    expect(await ids("-s F -S now-1hour -E now")).toEqual([failed]);
    expect(await ids("-S now-2days -E now-1day")).toEqual([]);
    expect(await sh(`sacct -nX -j ${held} -o JobName%4,State%-8,Start; scancel ${held}`)).toBe(
      "cho+ PENDING              Unknown",
    );
  });
});

test("GPUs are counted, shown and handed out", async () => {
  expect(await sh("sinfo -h -o '%N %G' -S N")).toBe("n[1-3] (null)\nn4 gpu:2");
  expect(await sh("srun --gres=gpu:2 printenv CUDA_VISIBLE_DEVICES ROCR_VISIBLE_DEVICES")).toBe("0,1\n0,1");
  expect(await sh("srun -l -n2 --gpus-per-task=1 printenv CUDA_VISIBLE_DEVICES | sort")).toBe("0: 0\n1: 1");
  expect(await sh("srun -G1 sh -c 'squeue -h -j $SLURM_JOB_ID -O tres-alloc:0'")).toContain("gres/gpu=1");
  expect((await cluster.run("sbatch --gres=gpu:3 --wrap true")).status).toBe(1);
});

test("--cpu-bind sets each task's affinity", async () => {
  const allowed = "grep Cpus_allowed_list /proc/self/status | cut -f2";
  const [first] = (await sh(allowed)).split(/[-,]/);
  expect(await sh(`srun --cpu-bind=map_cpu:${first} sh -c '${allowed}'`)).toBe(first);
  expect(await sh(`srun -n2 --cpu-bind=cores sh -c '${allowed}'`)).toMatch(/^\d+\n\d+$/);
  const mask = (1n << BigInt(first)).toString(16);
  expect(await sh(`srun --cpu-bind=verbose,mask_cpu:0x${mask} true 2>&1`)).toMatch(
    new RegExp(`task +0 +0 \\[\\d+\\]: mask 0x${mask} set`),
  );
});

test("--pty gives the task a terminal of the user's size", async () => {
  cluster.write("inner", '#!/bin/sh\necho ready\nread line\necho "got $line on $(stty size)"\nexit 5\n');
  const session = cluster.start("script -qec 'stty rows 31 cols 91; srun --pty ./inner' /dev/null", { input: null });
  await session.printed("ready");
  session.child.stdin.write("hello\r");
  expect(await session.done).toMatchObject({ status: 5, stdout: expect.stringContaining("got hello on 31 91") });
});

test("at a terminal, a refusal comes with its remedy", async () => {
  const { stdout } = await cluster.run("script -qec 'sbatch -t soon --wrap true' /dev/null");
  expect(stdout).toMatch(/Invalid --time specification\r\nsbatch: hint: write it as 90/);
});

test("--json gives Slurm's documents, for what was selected", async () => {
  const id = await runBatch("-J shown --wrap true");
  const json = async (command) => JSON.parse(await sh(command));
  expect((await json(`squeue --json -t all -j ${id}`)).jobs).toMatchObject([
    { job_id: id, name: "shown", job_state: "COMPLETED" },
  ]);
  expect((await json(`scontrol --json=v0.0.42 show job ${id}`)).jobs).toMatchObject([{ job_state: ["COMPLETED"] }]);
  expect((await json(`sacct --json -j ${id}`)).jobs).toMatchObject([{ job_id: id, state: { current: "COMPLETED" } }]);
  expect((await json("sinfo --json -n n2")).nodes).toMatchObject([{ name: "n2", cpus: 4 }]);
  expect((await json("scontrol show partition --json")).partitions).toMatchObject([{ name: "main" }]);
});

test("a script with a byte-order mark, accents and a Latin-1 comment runs with its bytes unchanged", async () => {
  const body = Buffer.concat([
    Buffer.from("#!/bin/sh\n#SBATCH\t-J café # "),
    Buffer.from("año", "latin1"),
    Buffer.from('\ncat "$0" >copié; echo $SLURM_JOB_NAME'),
  ]);
  cluster.write("body", body);
  cluster.write("trabajo ñ.sh", Buffer.concat([Buffer.from("\uFEFF"), body]));
  const id = await runBatch("'trabajo ñ.sh'");
  expect(cluster.read("out")).toBe("café\n");
  await sh(`cmp body copié && scontrol write batch_script ${id} - | cmp body -`);
});

test("a job's name stays text in listings", async () => {
  const id = await runBatch(String.raw`-J $'a\n\e[2J$(id)' --wrap true`);
  expect(await sh(`squeue -h -t all -j ${id} -o %j; sacct -nPX -j ${id} -o JobName`)).toBe("a??[2J$(id)\na??[2J$(id)");
  expect(await sh(`scontrol show job ${id} | head -n 1`)).toBe(`JobId=${id} JobName=a??[2J$(id)`);
});

test.each([
  ["sbatch /dev/zero", "larger than 16 MiB"],
  ["yes | sbatch", "larger than 16 MiB"],
  ["srun --multi-prog /dev/zero", "larger than 16 MiB"],
  ["sbatch -w 'n[1-999999999]' --wrap true", "more than 65536 hosts"],
  ["squeue -o %99999999999j", "a format may have"],
  ["sbatch --deadline=noon --wrap true", "--deadline is not supported"],
  ["srun -n2 -i 5 cat", "the tasks are 0 to 1"],
  ["scontrol reboot n1", "scontrol reboot is not supported"],
  ["SLURM4DMR_DIR= squeue", "SLURM4DMR_DIR is not set"],
])("%s is refused in one line", async (command, cause) => {
  const { status, stderr } = await cluster.run(command);
  expect({ status, lines: stderr.trimEnd().split("\n") }).toEqual({
    status: 1,
    lines: [expect.stringContaining(cause)],
  });
});

test("bash completes options and partitions", async () => {
  const complete = (words) =>
    sh(`. ${root}/cli/slurm/completion.bash; _slurm4dmr_slurm ${words}; echo "\${COMPREPLY[*]}"`);
  expect(await complete("sbatch --mem-p sbatch")).toBe("--mem-per-cpu --mem-per-gpu");
  expect(await complete("srun m -p")).toBe("main");
});

test("a queue longer than a page is listed whole", async () => {
  const request = { script: "#!/bin/sh\n", cwd: cluster.cwd, name: "many", hold: true };
  await Promise.all(Array.from({ length: 5003 }, () => cluster.controller.call("submit", { request })));
  expect(await sh("squeue -h -n many -o %i | sort -u | wc -l; scancel -n many; squeue -h -n many | wc -l")).toBe(
    "5003\n0",
  );
});
