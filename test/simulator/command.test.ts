import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Progress } from "../../controller/simulator/progress.ts";
import { makeTempDir, runShell, shell } from "../support/shell.ts";
import { traceOf } from "./support.ts";

const cwd = makeTempDir();
const write = (name, text) => writeFileSync(join(cwd, name), text);
const figures = async (options) => JSON.parse(await shell(`slurm4dmr simulate ${options} --json`, { cwd }));
afterAll(() => rmSync(cwd, { recursive: true }));

write(
  "small.swf",
  traceOf([
    [0, 130, 3, 100],
    [10, 50, 4, 60],
    [30, 5, 1, 70],
    [40, 0, 1, 70],
  ]),
);
write("many.swf", traceOf(Array.from({ length: 40 }, (_, i) => [i * 400, 1000 + 37 * i, 1 + (i % 5), 4000])));

test("it prints the figures, and what it dropped and cut", async () => {
  expect(await shell("gzip -k small.swf && slurm4dmr simulate small.swf.gz --nodes 4", { cwd })).toBe(
    `Simulated 3 jobs on 4 nodes of 1 CPU.
Dropped 1 job: no run time.
Cut 1 job: ran beyond the requested time.

Makespan                   00:02:30
Mean wait                    30.0 s
Longest wait               00:01:30
Mean turnaround            00:01:21
Mean bounded slowdown          1.60
Utilisation                   84.2%
`,
  );
  expect(await figures("<(cat small.swf) --nodes 2 --cpus 2")).toMatchObject({
    jobs: 3,
    makespan: 150,
    meanWait: 30,
    meanBoundedSlowdown: expect.closeTo(1.6),
    utilisation: expect.closeTo(505 / 600),
    dropped: { "no run time": 1 },
    cut: 1,
  });
});

test("the configuration is the controller's own", async () => {
  write("strict.conf", "SchedulerType=sched/builtin\n");
  write("narrow.conf", "PartitionName=p Nodes=ALL MaxNodes=3\n");
  expect((await figures("small.swf --nodes 4 --conf strict.conf")).meanWait).toBe((90 + 120) / 3);
  const narrow = await figures("small.swf --nodes 4 --conf narrow.conf");
  expect([narrow.jobs, Object.values(narrow.dropped)]).toEqual([2, [1, 1]]);
});

test("a malleable run is compared with the rigid one, and depends on its seed alone", async () => {
  const [rigid, first, again, other] = await Promise.all(
    ["", "--malleable 0.5", "--malleable .5 --seed 1", "--malleable 0.5 --seed 2"].map((options) =>
      figures(`many.swf --nodes 16 ${options}`),
    ),
  );
  expect(rigid).toMatchObject(first.rigid);
  expect(first).toMatchObject({ jobs: 40, malleableJobs: 20, model: { policy: "step", serial: 0.01, seed: 1 } });
  expect(first.resizes).toBeGreaterThan(0);
  expect(again).toEqual(first);
  expect(other.meanTurnaround).not.toBe(first.meanTurnaround);
});

test.each([
  ["small.swf", "required option '--nodes <N>'"],
  ["small.swf --nodes 0", "Give a whole number from 1"],
  ["small.swf --nodes 4 --malleable 50", "Give a number from 0 to 1"],
  ["small.swf --nodes 4 --seed 3", "--seed describes malleable jobs; add --malleable FRACTION"],
  ["absent.swf --nodes 4", "cannot read the trace absent.swf"],
  ["/dev/null --nodes 4", "/dev/null has no job to simulate"],
  ["<(echo '; x'; echo 1 2 3) --nodes 4", "line 2: a job has 18 fields"],
  ["small.swf --nodes 4 --report absent/report.html", "cannot write absent/report.html"],
  ["small.swf --nodes 4 --report ./small.swf", "the report would overwrite the trace"],
])("simulate %s is refused in one line", async (options, message) => {
  const { status, stdout, stderr } = await runShell(`slurm4dmr simulate ${options}`, { cwd });
  expect({ status, stdout, lines: stderr.trimEnd().split("\n") }).toEqual({
    status: 1,
    stdout: "",
    lines: [expect.stringContaining(message)],
  });
});

test.each([
  [true, ["\rrigid run: 2 of 4 jobs (50%)\x1b[K", "\rrigid run: 3 of 4 jobs (75%)\x1b[K", "\r\x1b[K"]],
  [false, ["rigid run: 3 of 4 jobs (75%)\n"]],
])("progress shows only once a run is long (terminal: %s)", (isTTY, expected) => {
  const written = [];
  let now = 0;
  const progress = new Progress({ isTTY, write: (text) => written.push(text) }, () => now);
  for (const [done, time] of [100, 3000, 11_000, 11_001].entries()) {
    now = time;
    progress.update("rigid", done + 1, 4);
  }
  progress.clear();
  expect(written).toEqual(expected);
});
