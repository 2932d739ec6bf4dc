import fc from "fast-check";
import { expect, test } from "vitest";
import { randomJobs, run } from "./support.ts";

/** EASY backfilling as the textbook has it, with processors as a mere count. Gives each job's start. */
function textbookStarts(jobs, processors) {
  const coming = jobs.map(([at, time, size, estimate]) => ({ at, time, size, estimate, start: null }));
  const all = [...coming];
  let [waiting, running, free] = [[], [], processors];
  const endOf = (job) => job.start + job.time;
  while (coming.length + running.length > 0) {
    const now = Math.min(coming[0]?.at ?? Infinity, ...running.map(endOf));
    if (coming[0]?.at === now) waiting.push(coming.shift());
    else {
      free += running.filter((job) => endOf(job) === now).reduce((sum, job) => sum + job.size, 0);
      running = running.filter((job) => endOf(job) !== now);
    }
    const begin = (job) => {
      job.start = now;
      free -= job.size;
      running.push(job);
      waiting = waiting.filter((other) => other !== job);
    };
    while (waiting[0]?.size <= free) begin(waiting[0]);
    const [head, ...rest] = waiting;
    const freeAt = (time) =>
      running.reduce((sum, job) => sum + (job.start + job.estimate <= time ? job.size : 0), free);
    for (const job of rest.filter(({ size }) => size <= free)) {
      const shadow = Math.min(
        ...running.map((each) => each.start + each.estimate).filter((t) => freeAt(t) >= head.size),
      );
      if (job.size <= free && (now + job.estimate <= shadow || job.size <= freeAt(shadow) - head.size)) begin(job);
    }
  }
  return all.map((job) => job.start);
}

test("a short job passes the head of the queue, and a long one does not", () => {
  const jobs = [
    [0, 100, 3, 100],
    [10, 50, 4, 60],
    [20, 40, 1, 200],
    [30, 5, 1, 70],
  ];
  const { starts, figures, events } = run(jobs, { nodes: 4 });
  expect(starts).toEqual([0, 100, 150, 30]);
  expect(events.filter(({ state }) => state === "COMPLETED")).toHaveLength(4);
  expect(figures).toEqual({
    jobs: 4,
    makespan: 190,
    meanWait: (90 + 130) / 4,
    maxWait: 130,
    meanTurnaround: (100 + 140 + 170 + 5) / 4,
    meanBoundedSlowdown: expect.closeTo((1 + 140 / 50 + 170 / 40 + 1) / 4),
    utilisation: expect.closeTo((300 + 200 + 40 + 5) / (4 * 190)),
    resizes: 0,
  });
});

test("on random traces every job starts when textbook EASY starts it", () => {
  fc.assert(
    fc.property(randomJobs(8), (jobs) => {
      const expected = textbookStarts(jobs, 8);
      // Of jobs that end at one instant, either may be first.
      fc.pre(new Set(jobs.map((job, index) => expected[index] + job[1])).size === jobs.length);
      expect(run(jobs, { nodes: 8 }).starts).toEqual(expected);
    }),
  );
});

test("a malleable job grows, shrinks for a waiting job and grows back, and pays for each", () => {
  const jobs = [
    [0, 400, 1, 1000],
    [37, 20, 3, 20],
  ];
  const { events, starts, ends } = run(jobs, { nodes: 4, model: { resizeCost: 5 }, malleable: (index) => index === 0 });
  const sizes = events.filter((event) => "cause" in event).map(({ time, nodes }) => [time / 1000, nodes.length]);
  // Checks come every 10 s of computing, and each resize takes 5 s.
  expect(sizes).toEqual([
    [15, 4],
    [50, 1],
    [75, 4],
  ]);
  expect(starts).toEqual([0, 50]);
  expect(ends[0]).toBe(75 + (400 - 10 * 1 - 30 * 4 - 20 * 1) / 4);
});

test("under the talp policy, a job that scales grows and one that does not shrinks", () => {
  const finalSize = (serial) =>
    run([[0, 1000, 4, 2000]], { nodes: 8, model: { policy: "talp", serial }, malleable: () => true }).events.find(
      (event) => "cause" in event,
    ).nodes.length;
  expect([finalSize(0), finalSize(0.5)]).toEqual([7, 1]);
});

test("a moldable job starts on what is free", () => {
  const jobs = [
    [0, 100, 3, 100],
    [1, 10, 4, 10],
  ];
  const startOf = (moldable) => run(jobs, { nodes: 4, model: { moldable }, malleable: (i) => i === 1 }).starts[1];
  expect([startOf(false), startOf(true)]).toEqual([100, 1]);
});

test("whatever the model, every job completes having done exactly its work", () => {
  const model = fc.record({
    policy: fc.constantFrom("step", "talp"),
    serial: fc.constantFrom(0, 0.05, 0.5),
    range: fc.constantFrom(1, 2.5, 8),
    resizeCost: fc.constantFrom(0, 3, 40),
    checkInterval: fc.constantFrom(1, 15),
    moldable: fc.boolean(),
  });
  fc.assert(
    fc.property(randomJobs(8), model, fc.integer({ min: 1, max: 2 }), (jobs, model, cpus) => {
      const { events } = run(jobs, { nodes: 8, cpus, model, malleable: (index) => index % 3 !== 0 });
      const speedUp = (size) => 1 / (model.serial + (1 - model.serial) / size);
      for (const [index, [, runTime, size]] of jobs.entries()) {
        const own = events.filter((event) => event.jobId === index + 1 && event.kind !== "submitted");
        const work = own.slice(1).reduce((done, next, position) => {
          const held = own[position].cpus.reduce((sum, count) => sum + count);
          const seconds = (next.time - own[position].time) / 1000 - (next.seconds ?? 0);
          return done + (seconds * speedUp(held)) / speedUp(size);
        }, 0);
        expect(own.at(-1).state).toBe("COMPLETED");
        expect(work).toBeCloseTo(runTime, 1);
      }
    }),
  );
});
