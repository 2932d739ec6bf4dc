import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { outcomeOf, programs, startScriptedCluster } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files", "intercomm", "merge"]);
  await cluster.shell(`cc -lslurm ${programs}/checkpoint-client.c -o client`);
});
afterAll(() => cluster?.stop());

const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 20 });
const printed = (job, text) => until(async () => (await cluster.run(`cat slurm-${job.id}.out`)).stdout.includes(text));
const client = (...words) => cluster.shell(`./client ${words.join(" ")}`);
const status = (job) => cluster.controller.call("checkpoint", { id: job.id, operation: "error" });
const settled = (job) => until(() => status(job).then((now) => now.startTime === 0 && now));
const cancel = (job) => cluster.controller.call("cancelJob", { ref: { id: job.id } }).then(job.ended);

async function startProgram(line, request = {}) {
  const job = await cluster.submit(`export TOKEN_FILE=token-$SLURM_JOB_ID\ndmr_wrapper mpirun ${line}\necho after`, {
    nodes: 2,
    ...request,
  });
  await printed(job, "ready");
  return job;
}

describe.each(["files", "merge"])("./%s", (program) => {
  test("goes on after create, frees its nodes on vacate, and takes its restart path at another size", async () => {
    const job = await startProgram(`./${program} expand= say=ready,stay= say=continued,stay= say=resumed`);
    await cluster.shell(`scontrol checkpoint create ${job.id}`);
    await printed(job, "continued");
    expect(await settled(job)).toMatchObject({ errorCode: 0 });

    await cluster.shell(`scontrol checkpoint vacate ${job.id}.0 ImageDir=images`);
    const vacated = await outcomeOf(job);
    expect(vacated.sizes).toEqual([2, 3, 3]);
    expect(vacated.lines).not.toContain("after");

    await cluster.shell(`scontrol checkpoint restart ${job.id} ${program === "merge" ? "" : "StickToNodes"}`);
    const { lines, status } = await outcomeOf(job);
    expect(lines.slice(-3)).toEqual([program === "merge" ? "world n1 n2" : "world n1 n2 n3", "resumed", "after"]);
    expect(status).toBe(0);
  });
});

test("a checkpoint that is late or cannot be written leaves the job running and the last image whole", async () => {
  const job = await startProgram(
    "./merge say=ready,stay= 'say=busy,run=until [ -e go ]; do sleep 0.02; done,stay=end'",
  );
  const image = () => {
    const folder = join(cluster.dir, "checkpoints", String(job.id));
    return readdirSync(folder).map((name) => readFileSync(join(folder, name), "hex"));
  };
  await client("create", job.id, "all");
  await printed(job, "busy");
  await settled(job);
  const before = image();
  expect(before).toHaveLength(2);

  await cluster.shell(`scontrol checkpoint vacate ${job.id} MaxWait=1`);
  expect(await cluster.shell(`scontrol checkpoint able ${job.id}`)).toMatch(/^Began at/);
  await settled(job);
  expect(await cluster.shell(`scontrol checkpoint error ${job.id}`)).toBe("error(110): it took longer than 1 s\n");
  await client("vacate", job.id, "batch", "client/no-folder");
  expect((await settled(job)).errorMessage).toContain("ENOTDIR");

  await cluster.shell("touch go end");
  expect(await outcomeOf(job)).toMatchObject({ status: 0, sizes: [2, 2] });
  expect(image()).toEqual(before);
});

test("sbatch --checkpoint takes them periodically", async () => {
  const job = await startProgram("./merge say=ready,stay= stay=", { checkpointIntervalSeconds: 1 });
  expect(await outcomeOf(job)).toMatchObject({ status: 0, sizes: [2, 2, 2] });
  expect((await job.events()).map(({ kind }) => kind)).toContain("checkpointed");
});

test("each refusal has the manual's error", async () => {
  const unsupported = "-1 Requested operation not supported on this system";
  const disabled = "-1 Requested operation is presently disabled";
  const job = await startProgram("./files say=ready,stay=");
  const pending = await cluster.submit("true", { hold: true });
  expect(await client("able", 999, 0)).toBe("-1 Invalid job id specified");
  expect(await client("able", job.id, 7)).toBe("-1 Invalid job id specified");
  expect(await client("create", pending.id, "all")).toBe("-1 Job is pending execution");
  expect(await cluster.shell(`SLURM4DMR_TOKEN=wrong ./client able ${job.id} 0`)).toBe("-1 Access/permission denied");
  expect(await client("tasks", job.id, 0, "n1")).toBe(unsupported);
  expect([await client("disable", job.id, 0), await client("able", job.id, 0)]).toEqual(["ok", disabled]);
  expect(await client("vacate", job.id, "all")).toBe(disabled);
  expect([await client("enable", job.id, "all"), await client("able", job.id, 0)]).toEqual(["ok", "ok"]);
  expect(await client("tasks", job.id, 0, "'n[1-2]'")).toBe("ok");
  await Promise.all([job.ended(), cancel(pending)]);
  expect(await client("create", job.id, 0)).toBe("-1 Job/step already completing or completed");

  for (const script of ["echo ready; sleep infinity", "dmr_wrapper mpirun ./intercomm say=ready,stay="]) {
    const other = await cluster.submit(script);
    await printed(other, "ready");
    expect(await client("vacate", other.id, "batch")).toBe(unsupported);
    expect((await cancel(other)).state).toBe("CANCELLED");
  }
});

describe("a program that opts in to a signal", () => {
  async function startWorker(errorCode) {
    rmSync(join(cluster.cwd, "working"), { force: true });
    const job = await cluster.submit(`SLURM4DMR_CHECKPOINT_SIGNAL=USR1 srun ./client work ${errorCode}`);
    await until(() => readdirSync(cluster.cwd).includes("working"));
    return job;
  }

  test("is vacated when it reports completion, and restarts", async () => {
    const job = await startWorker(0);
    await client("vacate", job.id, 0, "own");
    expect((await job.ended()).output()).toContain(`saving to ${cluster.cwd}/own\n`);
    expect(await client("restart", job.id, 0)).toBe("ok");
    expect((await job.ended()).output()).toContain(`restarted from ${cluster.cwd}/own\n`);
  });

  test("keeps running when it reports an error", async () => {
    const job = await startWorker(28);
    await client("vacate", job.id, 0);
    await settled(job);
    expect(await client("error", job.id, 0)).toBe('28 disk "full"\n');
    await cancel(job);
  });
});

// This one is last, because a node stays down.
test("after a node fails, the job resumes from its checkpoint on those that remain", async () => {
  const job = await startProgram("./merge say=ready,stay= 'say=saved,run=[ $SLURM_RESTART_COUNT ] || sleep infinity'", {
    nodes: 4,
  });
  await client("create", job.id, "all");
  await printed(job, "saved");
  await settled(job);
  process.kill((await cluster.controller.call("listNodes", {})).find(({ name }) => name === "n3").pid, "SIGKILL");
  const { worlds, status } = await outcomeOf(job);
  expect({ last: worlds.at(-1), status }).toEqual({ last: "n1 n2 n4", status: 0 });
});
