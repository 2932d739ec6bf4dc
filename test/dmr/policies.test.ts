import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startScriptedCluster } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files"], { nodes: 4, cpus: 2 });
});
afterAll(() => cluster?.stop());

/** A job that holds whole nodes until it is let go. */
async function occupy(nodes) {
  const job = await cluster.submit("sleep infinity", { nodes, exclusive: true });
  const release = () => cluster.controller.call("cancelJob", { ref: { id: job.id } }).then(job.ended);
  return { ...job, release };
}

describe("SLURM4DMR_TEST_POLICY", () => {
  test("runs 1, 2, 4, 1, 2 on four idle nodes", async () => {
    const { sizes, resizes, status } = await cluster.wrap(`./files ${"max=4,s4d-test ".repeat(4)}`);
    expect({ sizes, resizes, status }).toEqual({ sizes: [1, 2, 4, 1, 2], resizes: [2, 4, 1, 2], status: 0 });
  });

  test("stays while the nodes are taken, and grows when they are free", async () => {
    const other = await occupy(2);
    await other.started();
    const program = await cluster.follow("./files max=4,s4d-test max=4,s4d-test,s4d-test,say=stayed,s4d-test=");
    await program.printed("stayed");
    await other.release();
    expect((await program.done).sizes).toEqual([1, 2, 4]);
  });
});

describe("SLURM4DMR_STEP_POLICY", () => {
  const step = "max=4,pref=2,s4d-step";

  test("grows, goes to its preferred size for a waiting job, holds still, and grows back", async () => {
    const program = await cluster.follow(`./files ${step}= say=wide,${step}= ${step},${step},say=narrow,${step}=`);
    await program.printed("wide");
    const other = await occupy(2);
    expect((await other.started()).nodes).toEqual(["n3", "n4"]);
    await program.printed("narrow");
    await other.release();
    expect(await program.done).toMatchObject({ sizes: [1, 4, 2, 4], status: 0 });
  });

  test("goes below its preferred size if that lets a job start", async () => {
    const program = await cluster.follow(`./files say=wide,${step}=`, { nodes: 4 });
    await program.printed("wide");
    const other = await occupy(3);
    expect((await program.done).sizes).toEqual([4, 1]);
    await other.release();
  });

  test("prepares even a shrink in the background when requests do not block", async () => {
    const program = await cluster.follow("./files max=2,s4d-step,say=computing,s4d-step=", {
      nodes: 4,
      variables: "DMR_BLOCKING_REQ=0",
    });
    expect((await program.done).lines.slice(1)).toEqual(["world n1 n2 n3 n4", "computing", "world n1 n2"]);
  });
});

describe.each([
  ["SLURM4DMR_TALP_POLICY", "s4d-talp"],
  ["TALP_POLICY", "talp"],
  ["the CE object", "use=ce,policy"],
])("%s", (_, check) => {
  const variables = "DMR_TALP_TARGET_CE=0.6";

  test("grows a program that computes", async () => {
    const { sizes } = await cluster.wrap(`./files max=3,${check},compute,${check}`, { nodes: 2, variables });
    expect(sizes).toEqual([2, 3]);
  });

  test("shrinks one that communicates", async () => {
    const { sizes } = await cluster.wrap(`./files max=3,${check},communicate,${check}`, { nodes: 2, variables });
    expect(sizes).toEqual([2, 1]);
  });
});

test("SLURM4DMR_TALP_POLICY takes only the nodes that are free", async () => {
  const other = await occupy(1);
  await other.started();
  const { sizes } = await cluster.wrap("./files max=4,stay,compute,s4d-talp", { variables: "DMR_TALP_TARGET_CE=0.3" });
  await other.release();
  expect(sizes).toEqual([1, 3]);
});

test.each([
  ["TEST_POLICY", "min=2,max=4,test min=2,max=4,test min=2,max=4,test", "", [1, 2, 4, 2]],
  ["LIST_POLICY", "list list list", "", [1, 2, 3, 4]],
  [
    "the round object",
    "use=round,policy use=round,policy",
    "DMR_DEFAULT_POLICY_MAX=3 DMR_DEFAULT_POLICY_STRIDE=3",
    [1, 3, 1],
  ],
  ["an object of the program's own", "policy,use=own,policy use=own,policy", "", [1, 5]],
])("%s gives its sizes", async (_, worlds, variables, sizes) => {
  expect(await cluster.wrap(`./files ${worlds}`, { variables })).toMatchObject({ sizes, status: 0 });
});

test("the inhibitor skips checks of any kind, and setting it again does not restart the count", async () => {
  const { lines } = await cluster.wrap("./files inhibit=2,expand,say=1,inhibit=2,stay,say=2,inhibit=2,expand,say=3");
  expect(lines).toEqual(["world n1", "1", "2", "world n1 n2"]);
});

test("an order from outside resizes a program that only ever suggests staying", async () => {
  const program = await cluster.follow("./files stay,say=ready,stay= say=grown,stay=");
  await program.printed("ready");
  await cluster.controller.call("resizeJob", { id: program.id, nodes: 3 });
  await program.printed("grown");
  await cluster.controller.call("resizeJob", { id: program.id, nodes: 2 });
  expect((await program.done).sizes).toEqual([1, 3, 2]);
});
