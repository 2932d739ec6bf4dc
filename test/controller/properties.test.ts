import fc from "fast-check";
import { expect, test } from "vitest";
import { nodeLost, updateNodes } from "../../controller/core/lifecycle/nodes.ts";
import { runOf } from "../../controller/core/model/job.ts";
import { orderResize } from "../../controller/core/resizing/order.ts";
import { abortResize, commitResize, withdrawResize } from "../../controller/core/resizing/transaction.ts";
import { cancel } from "../../controller/core/verbs/cancel.ts";
import { hold } from "../../controller/core/verbs/hold.ts";
import { requeue } from "../../controller/core/verbs/requeue.ts";
import { resume, suspend } from "../../controller/core/verbs/suspend.ts";
import { update } from "../../controller/core/verbs/update.ts";
import { Failure } from "../../protocol/errors.ts";
import { startModel } from "./support/model.ts";

const upTo = (max) => fc.integer({ min: 1, max });
const sometimes = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const withoutBlanks = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
const nodeName = upTo(4).map((number) => `n${number}`);
const nodeSizes = fc.array(upTo(6), { minLength: 4, maxLength: 6 });

const geometry = {
  nodes: sometimes(upTo(4)),
  maxNodes: sometimes(upTo(6)),
  ntasks: sometimes(upTo(10)),
  ntasksPerNode: sometimes(upTo(3)),
  cpusPerTask: sometimes(upTo(2)),
  memoryMb: sometimes(upTo(3000)),
  exclusive: sometimes(fc.constant(true)),
  nodeList: sometimes(fc.tuple(nodeName)),
};
const dependency = fc.tuple(fc.constantFrom("after", "afterany", "afterok", "afternotok", "aftercorr"), upTo(8));
const request = fc
  .record({
    ...geometry,
    gpus: sometimes(upTo(3)),
    partition: sometimes(fc.constantFrom("small", "small,main")),
    timeLimitSeconds: sometimes(upTo(60)),
    nice: sometimes(upTo(3)),
    requeue: sometimes(fc.boolean()),
    array: sometimes(fc.constantFrom("1-3", "0-6:2%2")),
    dependency: sometimes(
      fc.oneof(
        fc.constant("singleton"),
        dependency.map((parts) => parts.join(":")),
      ),
    ),
  })
  .map(withoutBlanks);
const bounds = { min: upTo(2), max: fc.integer({ min: 2, max: 6 }), preferred: upTo(4), stride: upTo(3) };
const wish = fc.oneof(
  fc.record({ policy: fc.constant("size"), nodes: upTo(6) }),
  fc.record({ policy: fc.constantFrom("test", "step"), ...bounds }),
);

/** Refusals are in order. Any other error is a fault. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return undefined;
  }
}

const actions = {
  submit: (model, { request }) => model.submit(request),
  finish: (model, { placed, number }) => model.finish(placed, number % 2),
  wait: (model, { number }) => model.wait(5 * number),
  cancel: (model, { id }) => model.apply(cancel, { id }),
  cancelTask: (model, { id, number }) => model.apply(cancel, { id, tasks: `${number}` }),
  hold: (model, { id }) => model.apply(hold, { id }, "JobHeldUser"),
  release: (model, { id }) => model.apply(hold, { id }, null),
  requeue: (model, { id }) => model.apply(requeue, { id }, false),
  suspend: (model, { placed }) => model.apply(suspend, { id: placed }),
  resume: (model, { placed }) => model.apply(resume, { id: placed }),
  setNodes: (model, { id, number }) => model.apply(update, { id }, { nodes: number }),
  setNice: (model, { id, number }) => model.apply(update, { id }, { nice: -number }),
  propose: (model, { placed, wish }) => model.propose(placed, wish),
  check: (model, { placed, wish }) => model.check(placed, wish),
  commit: (model, { placed }) => model.apply(commitResize, model.run(placed)),
  abort: (model, { placed }) => model.apply(abortResize, model.run(placed), "test"),
  withdraw: (model, { placed }) => model.apply(withdrawResize, model.run(placed)),
  order: (model, { placed, number }) => model.apply(orderResize, placed, number),
  lose: (model, { node }) => model.apply(nodeLost, node),
  drain: (model, { node, number }) => model.apply(updateNodes, { names: [node], state: number % 2 ? "drain" : "down" }),
  repair(model, { node }) {
    model.bringUp(node);
    model.apply(updateNodes, { names: [node], state: "resume" });
  },
  stallAgents: (model, { number }) => Object.assign(model, { agentsStalled: number === 1 }),
};

test("whatever happens, no node is overbooked, no job is lost, and all that can run does so in the end", () => {
  const names = [...Object.keys(actions), ...Array(6).fill("submit"), "check", "finish", "repair"];
  const step = fc.record({
    name: fc.constantFrom(...names),
    pick: fc.nat(),
    number: upTo(4),
    node: nodeName,
    request,
    wish,
  });
  const conf = "NodeName=n[1-2] Gres=gpu:2\nPartitionName=main\nPartitionName=small Nodes=n[2-3]";
  const property = fc.property(nodeSizes, fc.array(step, { maxLength: 80, size: "max" }), (cpus, steps) => {
    const model = startModel({ cpus, conf });
    const { cluster } = model;
    model.submit();
    for (const step of steps) {
      const id = 1 + (step.pick % cluster.lastJobId);
      const placed = [...cluster.placed][step.pick % cluster.placed.size]?.id ?? id;
      attempt(() => actions[step.name](model, { ...step, id, placed }));
    }

    model.agentsStalled = false;
    for (const node of cluster.nodes.keys()) actions.repair(model, { node });
    for (const { id } of [...cluster.jobs.values()]) attempt(() => actions.release(model, { id }));
    model.wait(100);
    while (cluster.placed.size > 0) model.finish([...cluster.placed][0].id);
    const left = [...cluster.jobs.values()];
    const stuck = ["PartitionConfig", "DependencyNeverSatisfied", "Dependency"];
    expect(left.filter((job) => !stuck.includes(job.state.blocker))).toEqual([]);
    // Only a job that is itself stuck, or a circle, keeps another waiting.
    for (const job of left.filter((each) => each.state.blocker === "Dependency")) {
      const [{ kind, id }] = job.dependency.conditions;
      expect(
        left.some((other) => (kind === "singleton" ? other !== job : [other.id, other.array?.jobId].includes(id))),
      ).toBe(true);
    }
  });
  fc.assert(property, { numRuns: 150 });
});

const limited = fc.record({ ...geometry, timeLimitSeconds: upTo(100) }).map(withoutBlanks);

test("neither backfill nor growth delays the job at the head of the queue", () => {
  const newcomer = fc.record({ after: fc.nat(20), request: limited, grow: upTo(6) });
  const lists = [fc.array(limited, { minLength: 1, maxLength: 6 }), limited, fc.array(newcomer, { maxLength: 12 })];
  const property = fc.property(nodeSizes, ...lists, (cpus, running, wide, newcomers) => {
    function headStart(others) {
      const model = startModel({ cpus });
      const ids = running.flatMap((each) => attempt(() => model.submit(each)) ?? []);
      for (const id of ids) if (model.status(id) !== "RUNNING") model.apply(cancel, { id });
      const malleable = [...model.cluster.placed][0]?.id;
      if (malleable) model.check(malleable, { policy: "stay" });
      const head = attempt(() => model.submit({ ...wide, nodes: 3 }));
      fc.pre(head !== undefined && model.status(head) === "Resources");
      for (const { after, request, grow } of others) {
        model.wait(after);
        attempt(() => model.submit(request));
        attempt(() =>
          model.check(malleable, { policy: "size", nodes: model.view(malleable).nodes.length + (grow % 3) }),
        );
      }
      model.wait(1000);
      return model.view(head).startTime;
    }
    expect(headStart(newcomers)).toBeLessThanOrEqual(headStart([]));
  });
  fc.assert(property, { numRuns: 300 });
});

test("the step policy comes to rest while the queue is unchanged", () => {
  const waiting = fc.array(fc.record(geometry).map(withoutBlanks), { maxLength: 6 });
  const property = fc.property(upTo(6), fc.record(bounds), waiting, (nodes, limits, others) => {
    const model = startModel({ cpus: [2, 2, 2, 2, 2, 2] });
    const job = model.submit({ nodes });
    for (const other of others) attempt(() => model.submit(other));
    const seen = [];
    for (let round = 0; round < 12; round++) {
      const size = model.check(job, { policy: "step", ...limits });
      const state = `${size} nodes, ${model.cluster.queue.size} waiting`;
      if (seen.at(-1) !== state) seen.push(state);
    }
    expect(seen).toEqual([...new Set(seen)]);
    expect(runOf(model.jobs.get(job)).shares.length).toBeLessThanOrEqual(limits.max);
  });
  fc.assert(property, { numRuns: 500 });
});
