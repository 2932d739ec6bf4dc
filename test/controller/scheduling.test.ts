import { describe, expect, test } from "vitest";
import { nodeLost, updateNodes } from "../../controller/core/lifecycle/nodes.ts";
import { forecast } from "../../controller/core/verbs/submit.ts";
import { updatePartition } from "../../controller/core/verbs/update-partition.ts";
import { refusal, startModel } from "./support/model.ts";

const layout = (model, id, of = (share) => `${share.tasks}/${share.cpus.length}`) =>
  model
    .view(id)
    .shares.map((share) => `${share.node}:${of(share)}`)
    .join(" ");

describe("placement, as tasks/CPUs on each node", () => {
  test.each([
    [{}, "n1:1/1"],
    [{ ntasks: 10 }, "n1:4/4 n2:4/4 n3:2/2"],
    [{ nodes: 3, ntasks: 6 }, "n1:4/4 n2:1/1 n3:1/1"],
    [{ ntasks: 3, cpusPerTask: 2 }, "n1:2/4 n2:1/2"],
    [{ nodes: 2, ntasksPerNode: 3 }, "n1:3/3 n2:3/3"],
    [{ nodes: 2, exclusive: true }, "n1:4/4 n2:4/4"],
    [{ ntasks: 10, exclusive: true }, "n1:4/4 n2:3/4 n3:3/4"],
    [{ nodes: 2, ntasks: 5, overcommit: true }, "n1:3/1 n2:2/1"],
    [{ ntasks: 4, memoryPerCpuMb: 2048 }, "n1:2/2 n2:2/2"],
    [{ nodeList: ["n3.example.org"], ntasks: 6, excludeNodes: ["n1"] }, "n2:4/4 n3:2/2"],
    [{ minCpusPerNode: 3 }, "n1:3/3"],
    [{ nodes: 2, maxNodes: 8 }, "n1:1/1 n2:1/1 n3:1/1 n4:1/1"],
  ])("%j", (request, expected) => {
    const model = startModel();
    expect(layout(model, model.submit(request))).toBe(expected);
  });

  test("nodes may differ in size, and each has its own memory for a CPU", () => {
    const model = startModel({ cpus: [2, 8, 4], conf: "NodeName=n2 RealMemory=800" });
    const job = model.submit({ nodes: 2, ntasks: 11 });
    expect(layout(model, job)).toBe("n2:8/8 n3:3/3");
    expect(layout(model, job, (share) => share.memoryMb)).toBe("n2:800 n3:3072");
  });

  test("a small job joins a node that is in use, if all of it fits there", () => {
    const model = startModel();
    model.submit({ nodeList: ["n2"], ntasks: 2 });
    expect([3, 2].map((ntasks) => layout(model, model.submit({ ntasks })))).toEqual(["n1:3/3", "n2:2/2"]);
  });

  test("memory is used up like CPUs", () => {
    const model = startModel({ cpus: [4] });
    const [first, second] = [model.submit({ memoryMb: 3000 }), model.submit({ memoryMb: 2000 })];
    expect(model.status(second)).toBe("Resources");
    model.finish(first);
    expect(model.status(second)).toBe("RUNNING");
  });

  test("GPUs are handed out one by one", () => {
    const model = startModel({ conf: "NodeName=n[2-3] Gres=gpu:a100:2" });
    const gpus = (request) => layout(model, model.submit(request), (share) => share.gpus);
    expect(gpus({ gpusPerNode: 1 })).toBe("n2:0");
    expect(gpus({ gpus: 3 })).toBe("n2:1 n3:0,1");
    expect(model.status(model.submit({ gpusPerTask: 1 }))).toBe("Resources");
    expect(refusal(() => model.submit({ gpusPerNode: 3 }))).toBe("NODE_CONFIG_UNAVAILABLE");
  });

  test("a constraint selects by features", () => {
    const model = startModel({ conf: "NodeName=n2 Features=a\nNodeName=n3 Features=a,b\nNodeName=n4 Features=c" });
    expect(model.view(model.submit({ constraint: "a&b" })).nodes).toEqual(["n3"]);
    expect(model.view(model.submit({ constraint: "(a&b)|c", nodes: 2 })).nodes).toEqual(["n3", "n4"]);
    expect(refusal(() => model.submit({ constraint: "b&c" }))).toBe("NODE_CONFIG_UNAVAILABLE");
    expect(refusal(() => model.submit({ constraint: "a*2" }))).toBe("FEATURE_UNKNOWN");
  });

  test("a moldable job starts with what is free", () => {
    const model = startModel();
    model.submit({ exclusive: true });
    expect(model.view(model.submit({ nodes: 2, maxNodes: 8 })).nodes).toEqual(["n2", "n3", "n4"]);
  });
});

test.each([
  [{ partition: "nowhere" }, "PARTITION_UNKNOWN"],
  [{ memoryMb: 5000 }, "TOO_MUCH_MEMORY"],
  [{ cpusPerTask: 5 }, "TOO_MANY_CPUS"],
  [{ nodeList: ["n9"] }, "NODE_UNKNOWN"],
  [{ constraint: "fast" }, "FEATURE_UNKNOWN"],
  [{ gpus: 1 }, "GRES_INVALID"],
  [{ nodes: 1, ntasks: 5 }, "NODE_CONFIG_UNAVAILABLE"],
  [{ nodes: 3, maxNodes: 2 }, "INVALID_INPUT"],
  [{ memoryMb: 1, memoryPerCpuMb: 1 }, "INVALID_INPUT"],
  [{ array: "5-1" }, "ARRAY_INVALID"],
  [{ array: "0-1000001" }, "ARRAY_INVALID"],
  [{ dependency: "sometime:1" }, "DEPENDENCY_INVALID"],
  [{ dependency: "afterok:1" }, "DEPENDENCY_INVALID"],
])("%j is refused, and takes no id", (request, code) => {
  const model = startModel();
  expect(refusal(() => model.submit(request))).toBe(code);
  expect(model.submit()).toBe(1);
});

describe("the queue", () => {
  const whole = (nodes, timeLimitSeconds) => ({ nodes, exclusive: true, timeLimitSeconds });

  test("a job passes the head if it ends in time, or takes only what the head can spare", () => {
    const model = startModel({ cpus: [1, 1, 1, 1, 1] });
    const ids = [whole(2, 100), whole(4, 100), whole(2, 101), whole(1, 500), whole(1, 500), whole(1, 100)].map(
      model.submit,
    );
    expect(ids.map(model.status)).toEqual(["RUNNING", "Resources", "Priority", "RUNNING", "Priority", "RUNNING"]);
    model.wait(100);
    expect(model.view(ids[1]).startTime).toBe(100_000);
  });

  test("without time limits, a stream of small jobs does not starve a wide one", () => {
    const model = startModel();
    const ids = [whole(1), whole(4), {}].map(model.submit);
    expect(ids.map(model.status)).toEqual(["RUNNING", "Resources", "Priority"]);
  });

  test("sched/builtin keeps strict order", () => {
    const model = startModel({ conf: "SchedulerType=sched/builtin" });
    expect([whole(3, 100), whole(4, 100), whole(1, 1)].map(model.submit).map(model.status).at(-1)).toBe("Priority");
  });

  test("nice jobs go last", () => {
    const model = startModel({ cpus: [1] });
    const [first, nice, plain] = [{}, { nice: 1 }, {}].map(model.submit);
    model.finish(first);
    expect([nice, plain].map(model.status)).toEqual(["Resources", "RUNNING"]);
  });

  test("a job that cannot run here says why, and holds nobody up", () => {
    const model = startModel({ conf: "PartitionName=main MaxTime=10\nPartitionName=off State=DOWN" });
    model.apply(updateNodes, { names: ["n1"], state: "drain" });
    model.apply(nodeLost, "n2");
    const ids = [{ nodes: 5 }, { timeLimitSeconds: 601 }, { partition: "off" }, { nodes: 3 }, {}].map(model.submit);
    expect(ids.map(model.status)).toEqual([
      "PartitionConfig",
      "PartitionTimeLimit",
      "PartitionDown",
      "ReqNodeNotAvail",
      "RUNNING",
    ]);
    expect(model.view(ids[4])).toMatchObject({ nodes: ["n3"], timeLimitSeconds: 600 });

    model.bringUp("n2");
    model.apply(updatePartition, { name: "off", up: true });
    expect([ids[2], ids[3]].map(model.status)).toEqual(["RUNNING", "RUNNING"]);
  });

  test("each partition has a head, and a job may name several", () => {
    const model = startModel({ conf: "PartitionName=a Nodes=n[1-2]\nPartitionName=b Nodes=n[3-4]" });
    const [, either] = [whole(2), { ...whole(1), partition: "a,b" }].map(model.submit);
    expect(model.view(either)).toMatchObject({ partition: "b", nodes: ["n3"] });
    const ids = [whole(1), { ...whole(2), partition: "b" }, { partition: "b" }].map(model.submit);
    expect(ids.map(model.status)).toEqual(["Resources", "Resources", "Priority"]);
  });

  test("a forecast goes by the running jobs' limits", () => {
    const model = startModel();
    model.submit(whole(3, 60));
    expect(model.apply(forecast, { cwd: "/", ...whole(2) }, true)).toMatchObject({ id: 2, startTime: 60_000 });
  });
});
