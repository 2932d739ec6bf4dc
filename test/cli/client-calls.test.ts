// The calls that workflow tools make, and what each tool reads from the answers.
import { afterAll, beforeAll, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster();
  cluster.env.USER = (await cluster.shell("id -un")).trim();
});
afterAll(() => cluster.stop());

const sh = async (script) => (await cluster.shell(script)).trim();
const lines = async (script) => (await sh(script)).split("\n").map((line) => line.trim());
const ended = (id) => cluster.controller.call("awaitEnd", { id });
const started = (id) => cluster.controller.call("awaitStart", { id });

async function submitFile(directives, body, pattern = /^Submitted batch job (\d+)$/) {
  const header = directives.map((directive) => `#SBATCH ${directive}\n`).join("");
  cluster.write("job.sh", `#!/bin/bash\n${header}\n${body}\n`);
  return Number(pattern.exec(await sh("sbatch job.sh"))[1]);
}

test("Snakemake's Slurm executor", async () => {
  const options = `--parsable --job-name run-a --output "$PWD/%j.log" --export=ALL --comment rule_a -A proj -p main -t 5 --mem 100 --ntasks=1 --cpus-per-task=2 -D "$PWD"`;
  const id = Number(
    await sh(`sbatch ${options} --wrap='srun -n1 --cpu-bind=q --cpus-per-task=2 sh -c "echo ran; exit 3"'`),
  );
  const array = Number(await sh(`printf '#!/bin/sh\\ntrue\\n' | sbatch ${options} --array=1-2 /dev/stdin`));
  await Promise.all([ended(id), ended(array)]);
  expect(cluster.read(`${id}.log`)).toContain("ran\n");

  const states = [`${id}|FAILED`, expect.stringMatching(/^\d+\|COMPLETED$/), `${array}|COMPLETED`];
  const period = "--starttime $(date -d '2 days ago' +%Y-%m-%dT%H:00) --endtime now";
  expect(
    await lines(`sacct -X --parsable2 --clusters all --noheader --format=JobIdRaw,State ${period} --name run-a`),
  ).toEqual(states);
  expect((await lines("squeue '--format=%i|%T' --states=all --noheader --name run-a")).sort()).toEqual(
    [`${id}|FAILED`, `${array}_1|COMPLETED`, `${array}_2|COMPLETED`].sort(),
  );
  const config = await sh("scontrol show config");
  expect(config).toMatch(/^MinJobAge += \d+/m);
  expect(config).toMatch(/^MaxArraySize += \d+$/m);

  // As on Slurm this fails, and the executor then goes on without an account.
  expect(await cluster.run(`sacct -nu "$USER" -o Account%256 '|' tail -1`)).toMatchObject({ status: 1, stdout: "" });
  expect(await sh('sacctmgr -n -s list user "$USER" format=account%256')).toBe("proj");
  expect(await sh("sshare -U --format Account%256 --noheader")).toBe("proj");
  expect(await lines("sinfo -o %P")).toEqual(["PARTITION", "main*"]);
  expect(await cluster.shell(`sacct -j ${id}.0 --format=Reason --noheader`)).toMatch(/^ +\n$/);
  expect(await cluster.shell(`sacct -j ${id} -n -X -o nodelist%-256`)).toMatch(/^n\d {255}\n$/);
});

test("Snakemake 7", async () => {
  const submit =
    'sbatch --job-name run-b -o "$PWD/%j.log" --export=ALL -A proj --cpus-per-task=1 -D "$PWD" --wrap="srun -n1 --cpu-bind=q sleep 300"';
  const ids = (await lines(`${submit}; ${submit}`)).map((line) => Number(line.split(" ").at(-1)));
  expect(await sh('sacct -nu "$USER" -o Account%256 | head -n1')).toBe("proj");
  await sh(`scancel ${ids.join(" ")}`);
  await Promise.all(ids.map(ended));
  expect(await lines("sacct -X --parsable2 --noheader --format=JobIdRaw,State --name run-b")).toEqual(
    ids.map((id) => `${id}|CANCELLED`),
  );
});

test("dask-jobqueue", async () => {
  const directives = [
    "-J dask",
    "-n 1",
    "-N 1",
    "--cpus-per-task=2",
    "--mem=4G",
    "-t 00:30:00",
    "-p main",
    "-A proj",
    "-e dask-%J.err",
    "-o dask-%J.out",
  ];
  const id = await submitFile(directives, "echo $SLURM_MEM_PER_NODE; scancel $SLURM_JOB_ID; sleep 300", /(\d+)/);
  expect((await ended(id)).state).toBe("CANCELLED");
  expect(cluster.read(`dask-${id}.out`)).toBe("4096\n");
});

test("submitit", async () => {
  const directives = [
    "--job-name=submitit",
    "--nodes=1",
    "--time=5",
    "--output=%A_%a_0.out",
    "--error=%A_%a_0.err",
    "--open-mode=append",
  ];
  const names = "JOB_ID NTASKS JOB_NUM_NODES JOB_NODELIST NODEID PROCID LOCALID ARRAY_JOB_ID ARRAY_TASK_ID".replace(
    /\w+/g,
    "SLURM_$&",
  );
  cluster.write(
    "task",
    `#!/bin/bash\ntrap 'echo warned; scontrol requeue $SLURM_JOB_ID' USR2\nprintenv ${names} | wc -l\necho >ready\nsleep 300 & wait\nsleep 300\n`,
  );
  await sh("mkfifo ready");
  const id = await submitFile(
    [...directives, "--signal=USR2@90", "--wckey=submitit", "--array=0-5%1"],
    "srun --unbuffered --output %A_%a_%t.log --error %A_%a_%t.err ./task",
    /job ([0-9]+)/,
  );
  await sh("cat ready");
  expect(await lines(`sacct -o JobID,State,NodeList --parsable2 -j ${id} -j 9999`)).toEqual([
    "JobID|State|NodeList",
    `${id}_0|RUNNING|n1`,
    `${id}_0.batch|RUNNING|n1`,
    `${id}_0.0|RUNNING|n1`,
    `${id}_[1-5%1]|PENDING|None assigned`,
  ]);
  await sh(`scancel ${id}_0 --signal USR2`);
  await sh("cat ready"); // The next task starts once the first is requeued.
  expect(cluster.read(`${id}_0_0.log`)).toMatch(/^9\nwarned\n/);
  expect(await sh(`squeue -h -j ${id}_0 -O State:8,RestartCnt`)).toBe("PENDING 1");
  await sh(`scancel ${id}`);
  await ended(id);
});

test("Nextflow", async () => {
  const directives = [
    "-J nf-task",
    "-o .command.log",
    "--no-requeue",
    "--signal B:USR2@30",
    "-c 2",
    "-t 01:00:00",
    "--mem 100M",
    "-p main",
    "--array 0-1",
  ];
  const id = await submitFile(directives, "true");
  await ended(id);
  expect(await lines(`squeue --noheader -o '%i %t' -t all -p main -u "$USER"`)).toEqual(
    expect.arrayContaining([`${id}_0 CD`, `${id}_1 CD`]),
  );
});

test("Parsl", async () => {
  cluster.write("worker", "echo $SLURM_CPUS_ON_NODE $SLURM_JOB_NUM_NODES $SLURM_JOB_NAME");
  const directives = [
    "--job-name=parsl",
    "--output=parsl.out",
    "--error=parsl.err",
    "--nodes=2",
    "--time=10",
    "--ntasks-per-node=1",
  ];
  const id = await submitFile([...directives, "--exclusive", "--mem=4g"], "srun --ntasks 2 -l bash worker");
  await ended(id);
  expect(cluster.read("parsl.out").split("\n").sort()).toEqual(["", "0: 4 2 parsl", "1: 4 2 parsl"]);
  expect(await sh("sacct -X")).toMatch(/^JobID +JobName +Partition +Account +AllocCPUS +State ExitCode \n-{12} /);
  const held = Number(await sh("sbatch --parsable --hold --wrap true"));
  const states = await lines(`sacct -X --noheader --format=jobid,state%20 --job ${id},${held}`);
  expect(states.map((line) => line.split(/ +/))).toEqual([
    [`${id}`, "COMPLETED"],
    [`${held}`, "PENDING"],
  ]);
  expect(await sh(`squeue --noheader --format='%i %t' --job ${id},${held}; scancel ${id} ${held}`)).toBe(`${held} PD`);
});

test("rslurm", async () => {
  const id = await submitFile(
    ["--array=0-1%1", "--cpus-per-task=2", "--job-name=r", "--output=slurm_%a.out"],
    "sleep 300",
  );
  const [header, ...rows] = await lines("squeue -n r");
  expect(rows.map((row) => row.split(/ +/).length)).toEqual([8, 8]);
  const waiter = cluster.start(
    'sbatch --nodes=1 --output=/dev/null --time=00:01:00 --dependency=singleton --job-name=r --wait --wrap="hostname"',
  );
  await waiter.printed("Submitted");
  expect(await sh("squeue -hn r -t PD -o %r")).toContain("Dependency");
  await sh(`scancel ${id}`);
  expect((await waiter.done).status).toBe(0);
  await sh("sbatch -H -J r --wrap true; scancel -n r");
  expect(await lines("squeue -n r; squeue -hn r")).toEqual([header]);
});

test("Toil", async () => {
  expect(await sh("scontrol show config")).toMatch(/^SchedulerTimeSlice += \d+ sec$/m);
});

test("PSI/J", async () => {
  const directives = [
    '--job-name="psi j"',
    `--chdir="${cluster.cwd}"`,
    "--nodes=2",
    "--ntasks=2",
    "--ntasks-per-node=1",
    "--cpus-per-task=1",
  ];
  await sh("mkfifo hosts");
  const id = await submitFile(
    [...directives, "--mem=1024K", "--time=0:10:0", "--export=NONE", "-e /dev/null", "-o /dev/null"],
    "{ scontrol show hostnames; srun /bin/echo task; } >hosts; sleep 300",
  );
  await started(id);
  expect(await lines("cat hosts")).toEqual(["n1", "n2", "task", "task"]);
  const rows = (await lines("squeue -O JobArrayID,StateCompact,Reason -t all --me")).map((line) => line.split(/ +/));
  expect(rows).toContainEqual([`${id}`, "R", "None"]);
  for (const row of rows) expect(row).toHaveLength(3);
  expect(await lines("squeue --me -o %i -h -r -t all")).toContain(`${id}`);
  expect(await cluster.run(`scancel -Q ${id}; scancel -Q 9999`)).toEqual({ status: 0, stdout: "", stderr: "" });
});
