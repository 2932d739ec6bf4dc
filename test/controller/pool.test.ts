import { expect, test } from "vitest";
import { nodeUp } from "../../controller/core/lifecycle/nodes.ts";
import { addNode, planPool, refuseGrowth, removeNode } from "../../controller/core/pool.ts";
import { orderResize } from "../../controller/core/resizing/order.ts";
import { refusal, startModel } from "./support/model.ts";

function startElastic(isPrivate = false) {
  const model = startModel({ cpus: [4], elastic: { maxNodes: 4, private: isPrivate } });
  const grant = (name) =>
    model.apply((cluster) =>
      nodeUp(cluster, addNode(cluster, name, "7").name, { cpus: 4, memoryMb: 4096, gpus: 0 }, "7"),
    );
  const plan = () => model.apply(planPool);
  return { ...model, grant, wanted: () => plan().wanted, isClaimed: (name) => plan().claimed.has(name) };
}

test("a job wider than the instance waits for new nodes, up to the limit", () => {
  const model = startElastic();
  const [wide, tooWide] = [{ nodes: 3 }, { nodes: 5 }].map(model.submit);
  expect([model.status(wide), model.status(tooWide), model.wanted()]).toEqual(["Resources", "PartitionConfig", 2]);
  model.grant("x1");
  expect([model.wanted(), model.isClaimed("x1")]).toEqual([1, true]);
  model.grant("x2");
  expect([model.view(wide).nodes, model.wanted()]).toEqual([["n1", "x1", "x2"], 0]);

  expect(refusal(() => model.apply(removeNode, "x1"))).toBe("NODES_BUSY");
  model.finish(wide);
  model.apply(removeNode, "x1");
  expect([...model.cluster.nodes.keys()]).toEqual(["n1", "x2"]);
});

test.each([
  ["1-4", 0],
  ["1-9", 2],
  ["1-1000", 3],
  ["1-1000%6", 1],
])("the array %s wants %d more nodes", (array, wanted) => {
  const model = startElastic();
  model.submit({ array });
  expect(model.wanted()).toBe(wanted);
});

test("a request to grow waits for new nodes, and claims them as they come", () => {
  const model = startElastic();
  const id = model.submit();
  expect([model.propose(id, { policy: "size", nodes: 5 }).kind, model.wanted()]).toEqual(["never", 0]);
  expect([model.propose(id, { policy: "size", nodes: 3 }).kind, model.wanted()]).toEqual(["wait", 2]);
  model.grant("x1");
  expect([model.wanted(), model.isClaimed("x1")]).toEqual([1, true]);
  model.propose(id, { policy: "stay" });
  expect([model.wanted(), model.isClaimed("x1")]).toEqual([0, false]);
  model.apply(orderResize, id, 4);
  expect(model.wanted()).toBe(2);
});

test("an outer job's nodes are taken in order, however they registered", () => {
  const model = startElastic();
  const id = model.submit();
  for (const name of ["x10", "x9", "x11"]) model.grant(name);
  model.check(id, { policy: "size", nodes: 4 });
  expect(model.view(id).nodes).toEqual(["n1", "x9", "x10", "x11"]);
});

test("when the site refuses, the job is told once, and may ask again", () => {
  const model = startElastic();
  const [id, wish] = [model.submit(), { policy: "size", nodes: 2 }];
  model.propose(id, wish);
  model.apply(refuseGrowth, "over quota");
  expect([model.commands.at(-1).kind, model.wanted()]).toEqual(["hint", 0]);
  expect([model.propose(id, wish), model.wanted()]).toEqual([{ kind: "never", why: "over quota" }, 0]);
  expect([model.propose(id, wish).kind, model.wanted()]).toEqual(["wait", 1]);
});

test("a private instance says what the cluster-aware policies need", () => {
  const model = startElastic(true);
  const answer = model.propose(model.submit(), { policy: "step", min: 1, max: 2, preferred: 1, stride: 2 });
  expect(answer).toEqual({ kind: "never", why: expect.stringContaining("need the nested cluster") });
});
