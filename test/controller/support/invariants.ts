// What must hold of a settled core, whatever has happened to it.
import assert from "node:assert/strict";
import { sizeOf } from "../../../controller/core/model/index-set.ts";
import { bookedShares, runOf } from "../../../controller/core/model/job.ts";
import { freeNow, needOf } from "../../../controller/core/scheduling/demand.ts";
import { place } from "../../../controller/core/scheduling/placement.ts";
import { byPriority } from "../../../controller/core/scheduling/queue.ts";
import { sum } from "../../../protocol/counts.ts";

function noNodeIsOverbooked(cluster) {
  const shares = [...cluster.placed].flatMap((job) => bookedShares(runOf(job)));
  for (const node of cluster.nodes.values()) {
    const here = shares.filter((share) => share.node === node.name);
    const size = node.size ?? { cpus: 0, gpus: 0, memoryMb: 0 };
    for (const kind of ["cpus", "gpus"]) {
      const held = here.flatMap((share) => share[kind]);
      assert.equal(new Set(held).size, held.length, `${node.name} gave ${kind} to two jobs`);
      assert(
        held.every((position) => position < size[kind]),
        `${node.name} gave ${kind} that it lacks`,
      );
      assert.equal(held.length + node.free[kind], size[kind], `${node.name} lost count of its ${kind}`);
    }
    assert(node.free.memoryMb >= 0, `${node.name}'s memory is overbooked`);
    assert.equal(sum(here.map((share) => share.memoryMb)) + node.free.memoryMb, size.memoryMb);
  }
  assert.equal(cluster.freeCpus, sum([...cluster.nodes.values()].map((node) => node.free.cpus)));
}

function noJobIsLost(cluster, saved) {
  assert.equal(saved.size, cluster.lastJobId, "an id has no job");
  const tasks = new Map();
  for (const job of saved.values()) {
    const { state, array } = job;
    assert.equal(cluster.jobs.has(job.id), state.kind !== "ended");
    assert.equal(cluster.placed.has(job), runOf(job) !== null);
    assert.equal(cluster.queue.has(job), state.kind === "pending" && state.blocker === null, `job ${job.id} is astray`);
    if (array) tasks.set(array.jobId, (tasks.get(array.jobId) ?? array.count) - sizeOf(array.tasks));
  }
  assert(
    [...tasks.values()].every((missing) => missing === 0),
    "an array lost or doubled a task",
  );
}

function theHeadCannotStart(cluster) {
  const [head] = [...cluster.jobs.values()].filter((job) => cluster.queue.has(job)).sort(byPriority);
  if (!head || cluster.closed) return;
  assert.equal(cluster.heads[0], head);
  assert(!needOf(cluster, head.request).demands.some((demand) => place(demand, freeNow)), `job ${head.id} could start`);
}

export function checkInvariants(cluster, saved) {
  noNodeIsOverbooked(cluster);
  noJobIsLost(cluster, saved);
  theHeadCannotStart(cluster);
}
