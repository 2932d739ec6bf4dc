// Nodes that are got from the site, and returned to it, while an instance runs.
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { useRealSlurm } from "../support/real-slurm.ts";
import { root } from "../support/shell.ts";

const site = useRealSlurm();
/** The site's jobs, oldest first, as "STATE NODES". Slurm has no events to wait on. */
const queue = async () => (await site.shell("squeue -h -t PD,R -S i -o '%t %D'")).trim().split("\n").join(", ");
const queueBecomes = (jobs) => expect.poll(queue, { timeout: 30_000, interval: 200 }).toBe(jobs);

afterEach(async () => {
  await site.shell("scancel --me");
  await expect.poll(() => site.shell("squeue -h"), { timeout: 60_000 }).toBe("");
});

describe("dmr_wrapper in an ordinary job", () => {
  beforeAll(() =>
    site.shell(`mpicc -o obedient "${root}/test/instance/obedient.c" -I"${root}/include" -L"${root}/lib" -ldmr`),
  );

  /** Starts the program, which then follows the orders that it is given. */
  async function startProgram(nodes, env = {}) {
    await site.shell("rm -f orders out; mkfifo orders out");
    const id = (
      await site.shell(`sbatch --parsable -N${nodes} -t 20 -o out --wrap 'dmr_wrapper mpirun ./obedient'`, env)
    ).trim();
    const output = site.start("cat out");
    await output.printed(`world 0 of job ${id}: ${nodes} nodes`);
    return { id, printed: output.printed, order: (word) => site.shell(`echo ${word} >orders`) };
  }

  test("grows through an expander job, and returns its nodes and the main job's", async () => {
    const program = await startProgram(2, { DMR_NODES_IN_EXPAND: "2" });
    await program.order("expand");
    await program.printed(": 4 nodes");
    expect(await site.shell("squeue -h -S i -o '%D %P %l'")).toMatch(/^2 main 20:00\n2 main (19|20):00\n$/);
    for (const jobs of ["R 2, R 1", "R 2", "R 1"]) {
      await program.order("shrink");
      await queueBecomes(jobs);
    }
    await program.order("end");
    await queueBecomes("");
    expect(await site.shell(`scontrol show job ${program.id}`)).toContain("JobState=COMPLETED");
  });

  describe("while the site is full", () => {
    async function startWaiting() {
      await site.shell("sbatch -N3 --exclusive -o /dev/null --wrap 'sleep 300'");
      const program = await startProgram(1);
      await program.order("ask");
      await queueBecomes("R 3, R 1, PD 1");
      return program;
    }

    test("computes on, and withdraws a request that it cancels", async () => {
      await (await startWaiting()).order("cancel");
      await queueBecomes("R 3, R 1");
    });

    test("is told when its expander job is cancelled, and carries on", async () => {
      const program = await startWaiting();
      await site.shell("scancel --me --state=PENDING");
      await program.order("expand");
      await program.printed("ended before its nodes came");
      await program.printed("still 1 nodes after expand");
    });

    test("leaves no waiting expander job when it is killed", async () => {
      await site.shell(`scancel --signal=KILL ${(await startWaiting()).id}`);
      await queueBecomes("R 3");
    });
  });

  test("is told of a refusal, and carries on", async () => {
    const program = await startProgram(1, { DMR_SLURM_JOB_PARTITION: "nowhere" });
    await program.order("expand");
    await program.printed("invalid partition specified: nowhere");
    await program.printed("still 1 nodes after expand");
  });

  test("leaves no running expander job when all its processes are killed at once", async () => {
    const program = await startProgram(1);
    await program.order("expand");
    await program.printed(": 2 nodes");
    const { pid, heir } = JSON.parse(await site.shell(`cat .slurm4dmr-${program.id}-*/endpoint.json`));
    await site.shell(`kill -KILL ${heir.pid} ${pid}; scancel --signal=KILL ${program.id}`);
    await queueBecomes("");
  });
});

test("an elastic pool asks for nodes while jobs wait, up to its limit, and returns idle ones", async () => {
  site.write("elastic.conf", "ElasticMaxNodes=3\nElasticIdleTime=1\n");
  const named = { SLURM4DMR_DIR: "elastic" };
  const nested = (command) => site.shell(`eval "$(slurm4dmr env)"; ${command}`, named);
  await site.shell("slurm4dmr start -N1 --conf elastic.conf", named);
  await nested("sbatch -N4 --wrap true");
  expect(await nested("srun -N3 printenv SLURMD_NODENAME | sort -u | wc -l")).toBe("3\n");
  await queueBecomes("R 1");
  expect(await nested("sinfo -h -o %D; squeue -h -o %t; slurm4dmr stop")).toBe("1\nPD\n");
});
