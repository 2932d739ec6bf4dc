import { describe, expect, test } from "vitest";
import { nodeLost } from "../../controller/core/lifecycle/nodes.ts";
import { orderResize } from "../../controller/core/resizing/order.ts";
import { policySize } from "../../controller/core/resizing/policies.ts";
import { abortResize, commitResize } from "../../controller/core/resizing/transaction.ts";
import { suspend } from "../../controller/core/verbs/suspend.ts";
import { refusal, startModel } from "./support/model.ts";

const bounds = { min: 1, max: 4, preferred: 2, stride: 2 };
const [testPolicy, step] = ["test", "step"].map((policy) => ({ policy, ...bounds }));
const size = (nodes) => ({ policy: "size", nodes });
const whole = (nodes, timeLimitSeconds) => ({ nodes, exclusive: true, timeLimitSeconds });
const hints = (model) => model.commands.filter(({ kind }) => kind === "hint").length;

test("the test policy cycles, and stays when the nodes are not free", () => {
  const model = startModel();
  const id = model.submit();
  expect([1, 2, 3, 4].map(() => model.check(id, testPolicy))).toEqual([2, 4, 1, 2]);
  model.submit();
  expect(model.propose(id, testPolicy)).toEqual({ kind: "stay" });
});

test.each([
  [0.95, 4, 9, 6],
  [0.95, 4, 1, 5],
  [0.6, 4, 9, 1],
  [0.81, 4, 9, 4],
  [1, 7, 9, 8],
  [0, 4, 9, 1],
])("at efficiency %d on %d nodes with %d free, the TALP policy gives %d", (efficiency, nodes, free, expected) => {
  expect(
    policySize({ policy: "talp", ...bounds, max: 8, efficiency, target: 0.8, sensitivity: 15 }, { nodes, free }),
  ).toBe(expected);
});

test("the TALP policy rounds halves away from zero", () => {
  const wish = { policy: "talp", ...bounds, target: 0.5, sensitivity: 2 };
  expect([0.25, 0.75].map((efficiency) => policySize({ ...wish, efficiency }, { nodes: 2, free: 2 }))).toEqual([1, 3]);
});

describe("the step policy", () => {
  test("grows into idle nodes, makes room, and grows back", () => {
    const model = startModel();
    const id = model.submit();
    expect(model.check(id, step)).toBe(4);
    for (const [nodes, shrunk] of [
      [1, 2],
      [2, 2],
      [3, 1],
    ]) {
      const waiting = model.submit(whole(nodes));
      expect([model.check(id, step), model.status(waiting), model.check(id, step)]).toEqual([
        shrunk,
        "RUNNING",
        shrunk,
      ]);
      model.finish(waiting);
      expect(model.check(id, step)).toBe(4);
    }
  });

  test("rests at its preferred size when going lower would not help", () => {
    const model = startModel();
    const id = model.submit({ nodes: 4 });
    model.submit(whole(4));
    expect([1, 2, 3].map(() => model.check(id, step))).toEqual([2, 2, 2]);
  });

  test("takes no notice of jobs that are held, or wait for other nodes", () => {
    const model = startModel({ conf: "PartitionName=a Nodes=n[1-3]\nPartitionName=b Nodes=n4" });
    const id = model.submit();
    [{ hold: true }, { ...whole(1), partition: "b" }, { partition: "b" }].map(model.submit);
    expect(model.check(id, { ...step, max: 3 })).toBe(3);
  });

  test("keeps the idle nodes, too, for the job that it is making room for", () => {
    const model = startModel();
    const id = model.submit(whole(3, 1000));
    const waiting = model.submit(whole(3));
    expect(model.propose(id, step)).toMatchObject({ nodes: 1 });
    const short = model.submit(whole(1, 10));
    model.apply(commitResize, model.run(id));
    expect([waiting, short].map(model.status)).toEqual(["RUNNING", "Resources"]);
  });

  test("is hinted once when the queue changes", () => {
    const model = startModel();
    const id = model.submit({ nodes: 4 });
    model.check(id, step);
    expect(hints(model)).toBe(0);
    [{}, {}].map(model.submit);
    expect(hints(model)).toBe(1);
  });
});

describe("growth", () => {
  test("waits for busy nodes, and is told at once what can never be", () => {
    const model = startModel();
    const [id, other] = [whole(1), whole(3)].map(model.submit);
    expect([5, 2].map((nodes) => model.propose(id, size(nodes)).kind)).toEqual(["never", "wait"]);
    model.finish(other);
    expect([hints(model), model.check(id, size(2))]).toEqual([1, 2]);
  });

  test.each([
    ["ends before the head can start", 50, 100, "resize"],
    ["would outlast the reservation", 200, 100, "wait"],
    ["has no limit", undefined, 100, "wait"],
    ["cannot know when the head will start", 50, undefined, "wait"],
  ])("of a job that %s", (_, ownLimit, otherLimit, expected) => {
    const model = startModel();
    const [id] = [whole(1, ownLimit), whole(2, otherLimit), whole(3)].map(model.submit);
    expect(model.propose(id, size(2)).kind).toBe(expected);
  });

  test("takes the nodes that the job names", () => {
    const model = startModel();
    const [id] = [whole(1), { nodeList: ["n3"] }].map(model.submit);
    const onto = (...include) => model.propose(id, { ...size(2), include });
    expect([onto("n9"), onto("n2", "n4"), onto("n3")].map(({ kind }) => kind)).toEqual(["never", "never", "wait"]);
    expect(onto("n1", "n4").added.map(({ node }) => node)).toEqual(["n4"]);
  });

  test("is free when the head must wait for this job in any case", () => {
    const model = startModel();
    const [id] = [whole(1), whole(4)].map(model.submit);
    expect(model.check(id, size(4))).toBe(4);
  });

  test("fails without harm when it is aborted, or a new node dies", () => {
    const model = startModel();
    const id = model.submit();
    model.propose(id, size(4));
    const waiting = model.submit();
    model.apply(abortResize, model.run(id), "no program there");
    expect(model.status(waiting)).toBe("RUNNING");

    const [{ node }] = model.propose(id, size(2)).added;
    model.apply(nodeLost, node);
    expect(refusal(() => model.apply(commitResize, model.run(id)))).toBe("RESIZE_REFUSED");
    expect(model.view(id)).toMatchObject({ state: "RUNNING", nodes: ["n1"], resizes: 0 });
    expect(model.check(id, size(2))).toBe(2);
  });
});

test("a job that resizes comes to own its nodes", () => {
  const model = startModel({ cpus: [4] });
  const [id, neighbour] = [{}, {}].map(model.submit);
  model.check(id, { policy: "stay" });
  const late = model.submit();
  model.finish(neighbour);
  expect([model.view(id).size.cpus, model.status(late)]).toEqual([4, "Resources"]);
});

test("a node that a job leaves is free only when its processes are gone", () => {
  const model = startModel();
  const [id, waiting] = [whole(4), {}].map(model.submit);
  model.propose(id, size(3));
  expect(refusal(() => model.apply(commitResize, model.run(id), ["n1"]))).toBe("INVALID_INPUT");
  model.agentsStalled = true;
  model.apply(commitResize, model.run(id), ["n2"]);
  expect(model.status(waiting)).toBe("Resources");
  model.agentsStalled = false;
  model.apply(commitResize, model.run(id), ["n2"]);
  expect([model.view(waiting).nodes, model.view(id).resizes]).toEqual([["n2"], 1]);
});

test("a shrink that crosses with a suspension does not take back the CPUs that were lent", () => {
  const model = startModel({ cpus: [1, 1] });
  const id = model.submit({ nodes: 2, memoryMb: 1 });
  model.propose(id, size(1));
  model.apply(suspend, { id });
  const borrower = model.submit({ nodes: 2, memoryMb: 1 });
  model.apply(commitResize, model.run(id));
  expect([model.view(id).nodes, model.status(borrower)]).toEqual([["n1"], "RUNNING"]);
});

describe("an order", () => {
  test("wins, and holds against the policies until it is lifted", () => {
    const model = startModel();
    const id = model.submit({ nodes: 4 });
    model.check(id, step);
    model.apply(orderResize, id, 3);
    expect([hints(model), model.check(id, step), model.check(id, step), model.check(id, size(2))]).toEqual([
      1, 3, 3, 2,
    ]);
    model.apply(orderResize, id, null);
    expect(model.check(id, step)).toBe(4);
  });

  test("is refused with the reason", () => {
    const model = startModel();
    const [id, , pending] = [whole(1), whole(2), { hold: true }].map(model.submit);
    const order = (job, nodes) => () => model.apply(orderResize, job, nodes);
    expect(order(pending, 2)).toThrow("job 3 is PENDING");
    expect(order(id, 2)).toThrow("job 1 is not malleable");
    model.check(id, { policy: "stay" });
    expect(order(id, 3)).toThrow("needs 2 more nodes, and 1 are free");
    expect(order(id, 5)).toThrow("at most 4 nodes");
    model.check(id, { ...step, max: 1 });
    expect(order(id, 2)).toThrow("runs on 1 to 1 nodes");
  });
});
