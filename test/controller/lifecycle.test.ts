import { describe, expect, test } from "vitest";
import { jobEnded } from "../../controller/core/lifecycle/end.ts";
import { nodeCleared, nodeLost } from "../../controller/core/lifecycle/nodes.ts";
import { cancel, releaseAllocation } from "../../controller/core/verbs/cancel.ts";
import { recordCheckpoint, restart } from "../../controller/core/verbs/checkpoint.ts";
import { hold } from "../../controller/core/verbs/hold.ts";
import { requeue } from "../../controller/core/verbs/requeue.ts";
import { resume, suspend } from "../../controller/core/verbs/suspend.ts";
import { update } from "../../controller/core/verbs/update.ts";
import { refusal, startModel } from "./support/model.ts";

describe("time", () => {
  test("a job is warned, then ended at its limit", () => {
    const model = startModel();
    const id = model.submit({ timeLimitSeconds: 100, warning: { signal: 10, seconds: 30, batchOnly: true } });
    model.wait(69);
    expect(model.commands.map(({ kind }) => kind)).toEqual(["start"]);
    model.wait(1);
    expect(model.commands.at(-1)).toEqual({ id, kind: "signal", signal: 10, target: "batch" });
    model.wait(60);
    expect(model.view(id)).toMatchObject({ state: "TIMEOUT", reason: "TimeLimit", exitSignal: 15, endTime: 100_000 });
  });

  test("no job outlasts the instance, and none starts after its end", () => {
    const model = startModel({ cpus: [2], endTime: 50_000 });
    model.wait(20);
    const ids = [{}, { timeLimitSeconds: 600 }, {}].map(model.submit);
    expect(ids.slice(0, 2).map((id) => model.view(id).timeLimitSeconds)).toEqual([30, 30]);
    model.wait(100);
    expect(ids.map((id) => model.view(id).state)).toEqual(["TIMEOUT", "TIMEOUT", "PENDING"]);
  });

  test("a begin time passes, or is brought forward", () => {
    const model = startModel();
    const ids = [10_000, 99_000].map((beginTime) => model.submit({ beginTime }));
    model.wait(10);
    expect(ids.map(model.status)).toEqual(["RUNNING", "BeginTime"]);
    model.apply(update, { id: ids[1] }, { beginTime: null });
    expect(model.status(ids[1])).toBe("RUNNING");
  });

  test("a suspended job lends out its CPUs, and its clock stands still", () => {
    const model = startModel({ cpus: [1] });
    const [id, other] = [{ timeLimitSeconds: 30, memoryMb: 1 }, { memoryMb: 1 }].map(model.submit);
    model.wait(10);
    model.apply(suspend, { id });
    model.wait(100);
    expect(refusal(() => model.apply(resume, { id }))).toBe("NODES_BUSY");
    model.finish(other);
    model.apply(resume, { id });
    model.wait(100);
    expect(model.view(id)).toMatchObject({ state: "TIMEOUT", endTime: 130_000, elapsedSeconds: 30 });
  });
});

describe("arrays", () => {
  const tasks = (model) =>
    [...model.jobs.keys()].map((id) => `${id}:${model.view(id).array.tasks} ${model.status(id)}`);

  test("a million tasks are one entry, from which the throttle lets a few go", () => {
    const model = startModel();
    model.submit({ array: "1-1000000%2" });
    expect(tasks(model)).toEqual(["1:3-1000000 JobArrayTaskLimit", "2:1 RUNNING", "3:2 RUNNING"]);
    model.finish(2);
    model.apply(update, { id: 1 }, { arrayThrottle: 3 });
    expect(tasks(model)[0]).toBe("1:5-1000000 JobArrayTaskLimit");
  });

  test("some tasks can be cancelled or held, and the last to start keeps the array's id", () => {
    const model = startModel();
    const id = model.submit({ array: "1-5", hold: true });
    model.apply(cancel, { id, tasks: "2,4" });
    model.apply(hold, { id, tasks: "3" }, null);
    expect(tasks(model)).toEqual(["1:1,5 JobHeldUser", "2:2,4 CANCELLED", "3:3 RUNNING"]);
    model.apply(hold, { id }, null);
    expect(model.view(id).array).toMatchObject({ taskId: 5, count: 5 });
  });
});

describe("dependencies", () => {
  test.each([
    ["afterok:1", 0, "RUNNING"],
    ["afterok:1", 1, "DependencyNeverSatisfied"],
    ["afternotok:1", 0, "DependencyNeverSatisfied"],
    ["afternotok:1", 1, "RUNNING"],
    ["afterany:1", 1, "RUNNING"],
    ["1", 1, "RUNNING"],
    ["afterok:1:2", 0, "Dependency"],
    ["afterok:1?afterok:2", 0, "RUNNING"],
    ["afterok:1?afterok:2", 1, "Dependency"],
    ["afterok:1,afterok:2", 1, "DependencyNeverSatisfied"],
  ])("%s, when job 1 exits with %d, gives %s", (dependency, code, expected) => {
    const model = startModel();
    const [first, , before] = [{}, {}, { dependency }].map(model.submit);
    expect(model.status(before)).toBe("Dependency");
    model.finish(first, code);
    expect([before, model.submit({ dependency })].map(model.status)).toEqual([expected, expected]);
  });

  test("after counts from the start", () => {
    const model = startModel();
    const [, soon, late] = [{ beginTime: 5000 }, { dependency: "after:1" }, { dependency: "after:1+2" }].map(
      model.submit,
    );
    expect(model.view(late).dependency).toBe("after:1+2(unfulfilled)");
    model.wait(200);
    expect([soon, late].map((id) => model.view(id).startTime)).toEqual([5000, 125_000]);
  });

  test("aftercorr pairs the tasks of two arrays", () => {
    const model = startModel();
    model.submit({ array: "1-3" });
    model.finish(2);
    const second = model.submit({ array: "1-3", dependency: "aftercorr:1" });
    model.finish(3, 1);
    const states = () =>
      [...model.jobs.keys()]
        .filter((id) => id >= second)
        .map((id) => `${model.view(id).array.tasks} ${model.status(id)}`);
    expect(states()).toEqual(["3 Dependency", "1 RUNNING", "2 DependencyNeverSatisfied"]);
    model.finish(1);
    expect(states()[0]).toBe("3 RUNNING");
  });

  test("singleton runs the jobs of a name in turn", () => {
    const model = startModel();
    const ids = ["a", "a", "a", "b"].map((name) => model.submit({ name, dependency: "singleton" }));
    model.finish(ids[0]);
    expect(ids.map(model.status)).toEqual(["COMPLETED", "RUNNING", "Dependency", "RUNNING"]);
  });

  test("a failure can cancel a whole chain", () => {
    const model = startModel();
    const first = model.submit();
    const chain = [1, 2].map((id) => model.submit({ dependency: `afterok:${id}`, killOnInvalidDependency: true }));
    model.finish(first, 1);
    expect(chain.map(model.status)).toEqual(["CANCELLED", "CANCELLED"]);
  });

  test("an update may not close a circle", () => {
    const model = startModel();
    [{ hold: true }, { dependency: "afterok:1" }, { dependency: "afterok:2" }].map(model.submit);
    expect(refusal(() => model.apply(update, { id: 1 }, { dependency: "afterany:3" }))).toBe("DEPENDENCY_INVALID");
  });
});

test("a requeued job runs again under its id, even after it has ended", () => {
  const model = startModel();
  const id = model.submit();
  model.apply(requeue, { id }, false);
  expect(model.status(id)).toBe("BeginTime");
  model.wait(10);
  model.finish(id, 3);
  model.apply(requeue, { id }, true);
  expect(model.view(id)).toMatchObject({ reason: "JobHeldUser", restarts: 2, exitCode: null });
  expect(refusal(() => model.apply(requeue, { id: model.submit({ requeue: false }) }, false))).toBe("DISABLED");
});

test("running out of memory is the verdict, even if the allocation is being released", () => {
  const model = startModel();
  const ids = [{}, {}].map(model.submit);
  model.agentsStalled = true;
  model.apply(releaseAllocation, ids[1], { code: 137, signal: 0 });
  for (const id of ids) model.apply(jobEnded, { ...model.run(id), exit: { code: 0, signal: 9 }, outOfMemory: true });
  expect(ids.map(model.status)).toEqual(["OUT_OF_MEMORY", "OUT_OF_MEMORY"]);
});

describe("a lost node", () => {
  test("fails its jobs, whose other nodes stay booked until they are cleared", () => {
    const model = startModel();
    const [id, next] = [{ nodes: 2, exclusive: true }, { nodeList: ["n2"] }].map(model.submit);
    model.agentsStalled = true;
    model.apply(nodeLost, "n1");
    expect([id, next].map(model.status)).toEqual(["COMPLETING", "Resources"]);
    model.apply(nodeCleared, model.run(id), "n2");
    expect([id, next].map(model.status)).toEqual(["NODE_FAIL", "RUNNING"]);
    expect(model.view(id).message).toBe("node n1 went down");
  });

  test("requeues a job that asked for it", () => {
    const model = startModel();
    const id = model.submit({ nodes: 2, requeue: true });
    model.apply(nodeLost, "n2");
    model.wait(10);
    expect(model.view(id)).toMatchObject({ state: "RUNNING", nodes: ["n1", "n3"], restarts: 1 });
  });
});

test("after a restart, nodes whose agents have yet to register still count, until they are given up", () => {
  const before = startModel();
  const [running, waiting] = [{ exclusive: true }, { nodes: 4 }].map(before.submit);
  const model = startModel({ saved: { lastJobId: waiting, jobs: [...before.jobs.values()] } });
  model.bringUp("n1");
  const outlook = () => [model.status(waiting), model.propose(running, { policy: "size", nodes: 4 }).kind];
  expect(outlook()).toEqual(["Resources", "wait"]);
  model.apply(nodeLost, "n4");
  expect(outlook()).toEqual(["ReqNodeNotAvail", "never"]);
});

describe("a job with a checkpoint", () => {
  function checkpointed(request, vacate) {
    const model = startModel();
    const [blocker, id] = [{ exclusive: true }, request].map(model.submit);
    model.finish(blocker);
    model.wait(1);
    model.apply(recordCheckpoint, model.run(id), "/images", vacate);
    return { model, id };
  }

  test("is vacated, restarts on the same nodes if asked, and starts afresh when requeued", () => {
    const { model, id } = checkpointed({ nodes: 2 }, true);
    expect(model.status(id)).toBe("CANCELLED");
    model.apply(restart, id, { stick: true });
    expect(model.view(id)).toMatchObject({ state: "RUNNING", nodes: ["n2", "n3"], request: { appendOutput: true } });
    expect(model.jobs.get(id).resumption.imageDir).toBe("/images");
    model.apply(requeue, { id }, false);
    expect([model.jobs.get(id).resumption, model.view(id).request]).toEqual([null, { cwd: "/", nodes: 2 }]);
    expect(refusal(() => model.apply(restart, 1, {}))).toBe("NOT_SUPPORTED");
  });

  test("stays in the queue if it is vacated because the instance is ending", () => {
    const { model, id } = checkpointed({ nodes: 3 }, false);
    model.cluster.closed = true;
    model.apply(recordCheckpoint, model.run(id), "/last", true);
    const next = startModel({ saved: { lastJobId: 1, jobs: [{ ...model.jobs.get(id), id: 1 }] } });
    for (const name of ["n1", "n2", "n3"]) next.bringUp(name);
    next.wait(11);
    expect([next.status(1), next.jobs.get(1).resumption.imageDir]).toEqual(["RUNNING", "/last"]);
  });

  test("goes on after a failure, on the nodes that remain", () => {
    const { model, id } = checkpointed({ nodes: 4, ntasks: 8 }, false);
    model.apply(nodeLost, "n1");
    model.wait(10);
    expect(model.view(id)).toMatchObject({ state: "RUNNING", nodes: ["n2", "n3", "n4"], size: { tasks: 6 } });
  });
});

test("an update shrinks and grows a running job, and the accounts follow", () => {
  const model = startModel();
  const id = model.submit({ nodes: 4, ntasksPerNode: 2 });
  model.wait(10);
  model.apply(update, { id }, { nodes: 1 });
  model.wait(10);
  model.apply(update, { id }, { nodeList: ["n1", "n4"] });
  model.submit({ exclusive: true });
  expect(refusal(() => model.apply(update, { id }, { nodes: 4 }))).toBe("NODES_BUSY");
  expect(refusal(() => model.apply(update, { id }, { cpusPerTask: 2 }))).toBe("JOB_NOT_PENDING");
  model.wait(10);
  model.finish(id);
  expect(model.view(id)).toMatchObject({ nodes: ["n1", "n4"], nodeSeconds: 70, cpuSeconds: 140, resizes: 2 });
});
