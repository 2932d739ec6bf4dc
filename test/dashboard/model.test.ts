import fc from "fast-check";
import { expect, test } from "vitest";
import { nodeViews } from "../../controller/core/views.ts";
import { finalFrame } from "../../controller/dashboard/rows.ts";
import { EVERYTHING, moved, periodOf, viewportOf } from "../../web/chart/viewport.ts";
import { formatLength } from "../../web/format.ts";
import { History } from "../../web/model/history.ts";
import { meanLoad, totalsOf } from "../../web/model/measures.ts";
import { randomJobs, run } from "../simulator/support.ts";

function historyOf(events, nodes = ["n1", "n2"].map((name) => ({ name, cpus: 4 }))) {
  const history = new History();
  history.apply(finalFrame(0, nodes, events, []));
  return history;
}

const shapes = ({ occupancy }) =>
  occupancy.bars.map(({ jobId, from, to, top, bottom }) => [jobId, from, to, top, bottom]);

test("jobs that share a node get its lanes, and neighbouring nodes join into one bar", () => {
  const history = historyOf([
    { jobId: 1, time: 0, kind: "started", nodes: ["n1"], cpus: [1] },
    { jobId: 2, time: 1, kind: "started", nodes: ["n1"], cpus: [1] },
    { jobId: 1, time: 2, kind: "ended", state: "COMPLETED" },
    { jobId: 3, time: 3, kind: "started", nodes: ["n2", "n1"], cpus: [4, 3] },
  ]);
  expect(shapes(history)).toEqual([
    [1, 0, 2, 0, 0.25],
    [2, 1, Infinity, 0.25, 0.5],
    [3, 3, Infinity, 0, 0.25],
    [3, 3, Infinity, 0.5, 2],
  ]);
});

test("a job holds nothing while it is suspended or queued again, and a node of an earlier allocation keeps a row", () => {
  const history = historyOf([
    { jobId: 1, time: 0, kind: "started", nodes: ["old"], cpus: [8] },
    { jobId: 1, time: 1, kind: "suspended" },
    { jobId: 1, time: 2, kind: "resumed" },
    { jobId: 1, time: 3, kind: "requeued" },
  ]);
  expect(shapes(history)).toEqual([
    [1, 0, 1, 2, 3],
    [1, 2, 3, 2, 3],
  ]);
  expect(totalsOf(history, 9)).toMatchObject({ waiting: 1, running: 0, busyCpus: 0 });
});

test("a span that covers part of a sample counts in proportion", () => {
  const spans = [
    { from: 5, to: 22, weight: 10 },
    { from: 30, to: Infinity, weight: 4 },
  ];
  expect(meanLoad(spans, { from: 0, to: 40 }, 35, 4)).toEqual([5, 10, 2, 2].map((load) => expect.closeTo(load)));
});

test("from events alone the page finds the core's own figures, and no two bars overlap", () => {
  fc.assert(
    fc.property(randomJobs(12), (jobs) => {
      const { events, figures, cluster } = run(jobs, { nodes: 4, cpus: 3, malleable: (index) => index % 2 === 0 });
      const history = historyOf(events, nodeViews(cluster));
      expect(totalsOf(history, cluster.now)).toMatchObject({
        ended: jobs.length,
        utilisation: expect.closeTo(figures.utilisation, 6),
        meanWait: expect.closeTo(1000 * figures.meanWait),
        meanTurnaround: expect.closeTo(1000 * figures.meanTurnaround),
      });
      const { bars } = history.occupancy;
      const overlap = (a, b) => a !== b && a.from < b.to && b.from < a.to && a.top < b.bottom && b.top < a.bottom;
      expect(bars.filter((a) => a.bottom > 4 || bars.some((b) => overlap(a, b)))).toEqual([]);
    }),
  );
});

test("the viewport stays within the history, and follows it again at its end", () => {
  const whole = { from: 1000, to: 9000 };
  expect(viewportOf({ from: -500, to: 1500 }, whole)).toEqual({ length: 2000, end: 3000 });
  expect(periodOf(viewportOf({ from: 8000, to: 10_000 }, whole), { ...whole, to: 20_000 }).to).toBe(20_000);
  expect(viewportOf(moved(whole, [-0.5, 0.5]), whole)).toEqual(EVERYTHING);
});

test("lengths of time keep their two largest units", () => {
  const texts = [3, 1500, 59_999, 3_600_000, 3_605_000, 90_061_000].map(formatLength);
  expect(texts).toEqual(["3 ms", "1.5 s", "59 s", "1 h", "1 h", "1 d 1 h"]);
});
