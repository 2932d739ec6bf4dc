import { afterAll, beforeAll, expect, test } from "vitest";
import { Client } from "../../dmr-client/ts/index.ts";
import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

let cluster;
let client;
beforeAll(async () => {
  cluster = await startCluster({ cpus: 1 });
  client = new Client({ url: cluster.env.SLURM4DMR_URL, token: cluster.env.SLURM4DMR_TOKEN });
});
afterAll(() => cluster.stop());

const submit = (lines, fields = {}) =>
  client.submit({ script: `#!/bin/bash\n${lines}\n`, cwd: cluster.cwd, ...fields });

async function awaitEvents(job, kind, count = 1) {
  let seen = 0;
  for await (const event of client.events({ job, after: 0 })) {
    if (event.kind === kind && ++seen === count) return;
    if (event.kind === "ended") throw new Error(`no ${kind}: ${cluster.read(`slurm-${job}.out`)}`);
  }
}

test("a task farm grows, makes room for a waiting job, grows back, and runs every task once", async () => {
  const tasks = Array.from({ length: 12 }, (_, task) => task);
  const awaitGate = (task) => `until [ -e gate${Math.floor(task / 4)} ]; do sleep 0.05; done`;
  cluster.write("commands", tasks.map((task) => `${awaitGate(task)}; echo ${task} >>done\n`).join(""));
  const { id } = await submit(`"${process.execPath}" "${root}/examples/task-farm/farm.mjs" commands`);
  await awaitEvents(id, "grew");

  const other = await submit("true", { nodes: 2 });
  expect(other.state).toBe("PENDING");
  cluster.write("gate0", "");
  expect((await client.wait(other.id)).state).toBe("COMPLETED");
  cluster.write("gate1", "");
  await awaitEvents(id, "grew", 2);
  cluster.write("gate2", "");

  expect(await client.wait(id)).toMatchObject({ state: "COMPLETED", resizes: 3 });
  expect(cluster.read(`slurm-${id}.out`)).toBe("farm: n1 n2 n3 n4\nfarm: n1\nfarm: n1 n2 n3 n4\n");
  expect(
    cluster
      .read("done")
      .trim()
      .split("\n")
      .map(Number)
      .sort((a, b) => a - b),
  ).toEqual(tasks);
});

test("an order reaches the program, and a failure to adapt leaves the job as it was", async () => {
  const { id } = await submit("sleep 300");
  const job = client.malleableJob(id);
  const stay = { policy: "stay" };
  await expect(client.resize(id, 2)).rejects.toMatchObject({ code: "RESIZE_REFUSED" });
  await job.check(stay, () => {});

  await client.resize(id, 3);
  await expect(job.check(stay, () => Promise.reject(new Error("no worker")))).rejects.toThrow("no worker");
  expect((await client.history(id)).at(-1)).toMatchObject({ kind: "resizeFailed", why: "no worker" });

  await client.resize(id, 2);
  const resizes = [];
  await job.check(stay, (resize) => void resizes.push(resize));
  expect(resizes).toEqual([{ nodes: ["n1", "n2"], added: ["n2"], removed: [], cause: "order" }]);
  await client.cancel(id);
  await client.wait(id);
  const cancelled = [];
  for await (const each of client.jobs({ state: "CANCELLED" })) cancelled.push(each.id);
  expect(cancelled).toEqual([id]);
});

test("it says where it found no controller", async () => {
  const lost = new Client({ url: "http://127.0.0.1:1", token: "x", patienceSeconds: 0 });
  await expect(lost.nodes()).rejects.toThrow("no answer at http://127.0.0.1:1");
});
