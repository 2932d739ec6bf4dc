import { statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { isRunning, statusOf } from "../support/processes.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ conf: "KillWait=1\n" });
});
afterAll(() => cluster.stop());

const nodes = () => cluster.controller.call("listNodes", {});

/** Leaves processes that try to slip away, and prints "PID PID ready". */
const ESCAPE = `
  first=$(setsid sh -c 'trap "" TERM; echo $$; exec sleep 300 >&-' 2>&- &)
  second=$( (sh -c 'sleep 300 >&- 2>&- & echo $!' &) )
  echo "$first $second ready"`;
const survivors = (output) =>
  output
    .match(/^(\d+) (\d+) ready$/m)
    .slice(1)
    .filter(isRunning);

describe("nothing outlives its job", () => {
  test("when the script ends", async () => {
    const job = await cluster.runJob(ESCAPE);
    expect(job.state).toBe("COMPLETED");
    expect(survivors(job.output())).toEqual([]);
  });

  test("when a step that ignores TERM is cancelled", async () => {
    cluster.write("stubborn", `#!/bin/bash\ntrap '' TERM\n${ESCAPE}\nsleep 300`);
    const srun = cluster.start("srun -J stubborn ./stubborn");
    const output = await srun.printed("ready");
    expect(survivors(output)).toHaveLength(2);
    await cluster.shell("scancel --name=stubborn");
    expect((await srun.done).status).toBe(137);
    expect(survivors(output)).toEqual([]);
  });
});

test("the tasks of a cancelled job get TERM, and their last words arrive", async () => {
  await cluster.shell("mkfifo up");
  const job = await cluster.submit(`srun bash -c 'trap "echo saved; exit" TERM; echo >up; sleep 300 & wait'`);
  await cluster.shell(`cat up; scancel ${job.id}`);
  expect((await job.ended()).output()).toContain("saved\n");
});

describe("a job that cannot run", () => {
  test("names a missing program and frees every node", async () => {
    const job = await cluster.runJob("srun no-such-program", { nodes: 4 });
    expect(job).toMatchObject({ state: "FAILED", exitCode: 2 });
    expect(job.output()).toContain("no-such-program: No such file or directory");
    expect((await nodes()).map((node) => node.state)).toEqual(["IDLE", "IDLE", "IDLE", "IDLE"]);
  });

  test("ends at once when only one task's program is missing", async () => {
    cluster.write("programs", "0 sleep 300\n1 no-such-program\n");
    expect((await cluster.run("srun -N2 --multi-prog programs")).status).toBe(2);
  });

  test("names a missing interpreter, or an output file that cannot be opened", async () => {
    expect((await cluster.runJob("", { script: "#!/no/such/shell\n" })).message).toMatch(/interpreter.*No such file/);
    expect((await cluster.runJob("true", { output: "absent/out" })).message).toMatch(/absent\/out: No such file/);
    expect(await cluster.run("srun -o absent/%t true")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("absent/0"),
    });
  });
});

test("a job whose directory is missing runs in /tmp, and says so", async () => {
  await cluster.runJob("pwd", { cwd: "/no/such/place", output: join(cluster.cwd, "lost") });
  expect(cluster.read("lost")).toMatch(/couldn't chdir to `\/no\/such\/place'.*\n\/tmp\n$/);
});

test("a task gets the umask and limits of srun, no ignored signal and no descriptor but PMI's", async () => {
  const report = "umask; ulimit -s; grep -E 'Sig(Ign|Blk)' /proc/self/status | cut -f2; ls /proc/self/fd";
  const lines = await cluster.shell(`umask 027; ulimit -S -s 4321; srun sh -c "${report}"`);
  expect(lines.trim().split("\n")).toEqual(["0027", "4321", "0".repeat(16), "0".repeat(16), "0", "1", "2", "3", "4"]);
});

test("one task that ends early leaves the others running", async () => {
  await cluster.shell("mkfifo first");
  const script = `if [ $SLURM_PROCID = 0 ]; then exec >first; else cat first; echo later; fi`;
  expect(await cluster.shell(`srun -N2 sh -c '${script}'`)).toBe("later\n");
});

describe("output", () => {
  test("keeps every task's lines whole and in order", async () => {
    const lines = (await cluster.shell("srun -l -N4 -n8 seq 20000")).trimEnd().split("\n");
    const next = new Array(8).fill(1);
    const outOfPlace = lines.filter((line) => line !== `${line[0]}: ${next[line[0]]++}`);
    expect([outOfPlace, lines.length]).toEqual([[], 160_000]);
  });

  test("through a terminal loses nothing at the end", async () => {
    expect(await cluster.shell("for i in 1 2 3; do srun -u -N2 seq 30000 | wc -l; done")).toBe("60000\n".repeat(3));
  });

  test("streams to a file without filling the agents' memory", async () => {
    await cluster.shell("srun -N2 -o large head -c 300M /dev/zero");
    expect(statSync(join(cluster.cwd, "large")).size).toBe(600 * 2 ** 20);
    for (const { pid } of await nodes()) expect(statusOf(pid, "VmHWM")).toBeLessThan(200_000);
  });

  test("in a tight loop does not hold up Ctrl-C", async () => {
    const srun = cluster.start("exec srun -X -N2 yes > >(head -c 2; exec cat >/dev/null)");
    await srun.printed("y");
    srun.child.kill("SIGINT");
    expect((await srun.done).status).toBe(130);
  });

  test("that nobody reads does not hold up a cancel", async () => {
    await cluster.shell("mkfifo unread");
    const job = await cluster.submit("srun yes >unread", { nodes: 2 });
    const reader = cluster.start("exec 3<unread; head -c 2 <&3; exec cat", { input: null });
    await reader.printed("y");
    await cluster.shell(`scancel ${job.id}`);
    expect((await job.ended()).state).toBe("CANCELLED");
    reader.child.stdin.end();
  });
});
