import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { processesMentioning } from "../support/processes.ts";
import { useRealSlurm } from "../support/real-slurm.ts";
import { root } from "../support/shell.ts";

const site = useRealSlurm();
const writeJob = (name, lines) => site.write(name, `#!/bin/bash\n#SBATCH -o ${name}.out\n${lines}\n`);

describe("start_custom_slurm.sh", () => {
  const script = `"${root}/scripts/start_custom_slurm.sh"`;
  // Neither DMR_PATH nor PATH leads to the installation: the script must find it by itself.
  const bare = { PATH: process.env.PATH };

  test("runs a malleable job on all four nodes of an allocation", async () => {
    writeJob(
      "grow",
      `sinfo -hN -o '%N %c %m'; env | grep -E '^SLURM_(CONF|WORKING|CLUSTER)'
      DMR_DEFAULT_POLICY_MAX=4 dmr_wrapper mpirun -np 1 ./sleepOf 0.01 1 step`,
    );
    const { status } = await site.run(`sbatch -W -N4 -o outer.out ${script} grow`, bare);
    expect([status, site.read("outer.out")]).toEqual([0, "Submitted batch job 1\n"]);
    expect(site.read("grow.out")).toMatch(
      /^(n\d 4 4096\n){4}SLURM_CLUSTER_NAME=slurm4dmr\n.*nodes=1\n.*verified.*nodes=4\n/,
    );
    expect(processesMentioning(join(site.cwd, "slurm4dmr-"))).toEqual([]);
  });

  test("runs twice side by side, and each ends with its job's status", async () => {
    await site.shell("mkfifo meeting");
    writeJob("speaks", "#SBATCH -N2\nsrun printenv SLURMD_NODENAME >meeting; exit 7");
    writeJob("listens", "#SBATCH -N2\n{ cat meeting; srun printenv SLURMD_NODENAME; } | sort");
    const runs = await Promise.all(
      ["speaks", "listens"].map((job) => site.run(`sbatch -W -N2 ${script} ${job}`, bare)),
    );
    expect(runs.map((run) => run.status)).toEqual([7, 0]);
    expect(site.read("listens.out")).toBe("n1\nn2\nn3\nn4\n");
  });

  test("without a script serves until it is stopped", async () => {
    await site.shell("mkfifo serving");
    const named = { SLURM4DMR_DIR: join(site.cwd, "lasting") };
    const job = site.run(`sbatch -W -N2 -o serving <${script}`, { ...bare, ...named, DMR_PATH: root });
    await site.start("cat serving").printed("serving until stopped");
    expect(await site.shell('eval "$(slurm4dmr env)"; srun -N2 echo hello; slurm4dmr stop', named)).toBe(
      "hello\nhello\n",
    );
    expect((await job).status).toBe(0);
  });

  test("names a script that does not exist before anything starts", async () => {
    expect((await site.run(`sbatch -W -o refused ${script} absent.sh`, bare)).status).toBe(1);
    expect(site.read("refused")).toMatch(
      /^start_custom_slurm.sh: error: cannot read the job script absent.sh from .*\n$/,
    );
  });
});

test("nodes of different sizes keep them, and no job outlasts the allocation", async () => {
  site.write("report", "#!/bin/sh\nsinfo -hN -o '%N %c'; squeue -h -o %l");
  await site.shell("sbatch -W -N2 -n4 -t 10 -o sizes --wrap 'slurm4dmr run --script report'");
  expect(site.read("sizes")).toMatch(/^n1 3\nn2 1\n(9:\d\d|10:00)\n$/);
});

describe("from the login node", () => {
  test("run submits the outer job, streams the output and returns the result", async () => {
    await site.shell("mkfifo seen");
    site.write("it's a job", '#!/bin/sh\n#SBATCH -N2\nsrun printf "%s\\n" "$*"; cat seen; exit 5');
    const run = site.start(`slurm4dmr run -N 2 --time=5 --script "it's a job" --dir '$(false)'`);
    await run.printed("--dir $(false)\n--dir $(false)\n");
    await site.shell(": >seen");
    expect(await run.done).toMatchObject({ status: 5, stdout: expect.stringContaining("ended FAILED with status 5") });
  });

  test("a refusal by the site is passed on", async () => {
    expect(await site.run("slurm4dmr run -p nowhere -- true")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^.*invalid partition.*\n$/),
    });
  });

  test("a lasting instance carries on with its queue in a new allocation, on other nodes", async () => {
    const named = { SLURM4DMR_DIR: "again" };
    await site.shell(
      "slurm4dmr start -w n1; slurm4dmr submit --hold -o later --wrap 'echo $SLURMD_NODENAME'; slurm4dmr stop",
      named,
    );
    await site.shell("slurm4dmr start -w n3", named);
    await site.shell(
      'eval "$(slurm4dmr env)"; scontrol release 1; sbatch -W -d afterok:1 --wrap true; slurm4dmr stop',
      named,
    );
    expect(site.read("later")).toBe("n3\n");
  });
});
