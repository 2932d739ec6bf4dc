// The agents at size: many nodes, many worlds, much output.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { FAN_OUT } from "../../nodeagent/parcels.ts";
import { startPmixCluster } from "../agent/pmix/support.ts";
import { descriptorCount, statusOf } from "../support/processes.ts";

const agentsOf = async (cluster) => (await cluster.controller.call("listNodes", {})).map(({ pid }) => pid);
const bytesWritten = (pid) => Number(/wchar: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, "utf8"))[1]);

test("no agent of 64 sends a launch or a fence's data more than a few times", async () => {
  const cluster = await startPmixCluster({ nodes: 64, cpus: 1, memoryMb: 512 });
  try {
    const agents = await agentsOf(cluster);
    const before = agents.map(bytesWritten);
    // Random, so that libpmix cannot compress it.
    const script =
      './client "put user.a=s:$(head -c 3000 /dev/urandom | base64 -w0)" "fence own pmix.collect" "get own:63 user.a pmix.immediate"';
    const { stdout } = await cluster.runClient(
      `BALLAST=$(printf %0100000d 0) srun -N64 sh -c '${script} | cut -c1-20'`,
    );
    expect(stdout.match(/ get: 0 user/g)).toHaveLength(64);
    const once = 100_000 + 64 * 4000;
    const most = Math.max(...agents.map((pid, index) => bytesWritten(pid) - before[index]));
    console.log(`the busiest agent wrote ${(most / once).toFixed(1)} times the data`);
    // The lead is also the head of its own first branch.
    expect(most / once).toBeLessThan(2.5 * FAN_OUT);
  } finally {
    await cluster.stop();
  }
}, 600_000);

describe("two agents", () => {
  let cluster;
  beforeAll(async () => {
    cluster = await startPmixCluster({ nodes: 2 });
  });
  afterAll(() => cluster.stop());

  test("stay flat over hundreds of spawns and steps", async () => {
    const agents = await agentsOf(cluster);
    const spawns = Array.from({ length: 150 }, () => ["spawn 3 ./client fence pmix.notecomp", "await -145"]).flat();
    async function round() {
      expect((await cluster.calls("-N1 -n1", spawns, "-N2 --exclusive")).stdout.match(/ spawn: 0/g)).toHaveLength(150);
      await cluster.shell("salloc -Q -N2 bash -ec 'for i in {1..100}; do srun ./client fence; done'");
      return agents.map((pid) => ({ descriptors: descriptorCount(pid), kb: statusOf(pid, "RssAnon") }));
    }
    await round();
    const [first, last] = [await round(), await round()];
    console.log(JSON.stringify({ first, last }));
    for (const [index, { descriptors, kb }] of last.entries()) {
      expect(descriptors).toBeLessThanOrEqual(first[index].descriptors + 2);
      expect(kb - first[index].kb).toBeLessThan(15_000);
    }
  }, 900_000);

  test("pass more than 2 GB of one task's output to a file", async () => {
    await cluster.shell("salloc -Q -N2 srun -N1 -n1 -w n2 head -c 2200M /dev/zero >large");
    expect(statSync(join(cluster.cwd, "large")).size).toBe(2200 * 2 ** 20);
    for (const pid of await agentsOf(cluster)) expect(statusOf(pid, "VmHWM")).toBeLessThan(250_000);
  }, 600_000);
});
