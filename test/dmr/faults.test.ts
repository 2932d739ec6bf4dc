import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startScriptedCluster } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files", "merge"]);
});
afterAll(() => cluster?.stop());

test("ranks that pass different suggestions are named, and the job fails", async () => {
  const { output, status } = await cluster.wrap("--host n1:4 ./files differ");
  expect(output).toContain("SHOULD_STAY on ranks 0,2-3; SHOULD_SHRINK on rank 1");
  expect(status).toBe(1);
});

test.each([
  ["files", "abort=42", 42],
  ["merge", "abort=42", 42],
  ["files", "exit=7", 7],
])("./%s: %s in the third world is the job's status", async (program, command, status) => {
  expect(await cluster.wrap(`./${program} expand= expand= ${command},stay=`)).toMatchObject({
    status,
    sizes: [1, 2, 3],
  });
});

describe("a request", () => {
  async function withFullCluster(action) {
    const other = await cluster.submit("sleep infinity", { nodes: 3, exclusive: true });
    await other.started();
    const release = () => cluster.controller.call("cancelJob", { ref: { id: other.id } }).then(other.ended);
    await action(release).finally(() => release().catch(() => {}));
  }

  test("that can never be met is answered at once, and later ones work", async () => {
    const { output, sizes } = await cluster.wrap("./files nodes=9,expand,nodes=1,expand");
    expect(output).toMatch(/DMR Error: the expansion is refused: job \d+ can have at most 4 nodes here, not 10/);
    expect(sizes).toEqual([1, 2]);
  });

  test("blocks until the nodes are free", () =>
    withFullCluster(async (release) => {
      const program = await cluster.follow("./files say=asking,expand,say=returned");
      await program.printed("asking");
      await release();
      const { output, sizes } = await program.done;
      expect(sizes).toEqual([1, 2]);
      expect(output).not.toContain("returned");
    }));

  test("blocks no longer than its limit", () =>
    withFullCluster(async () => {
      const { output, status } = await cluster.wrap("./files expand,facts", { variables: "DMR_REQUEST_TIMEOUT=1" });
      expect(output).toContain("was not granted within 1 s (DMR_REQUEST_TIMEOUT)");
      expect(output).toContain("pending=0");
      expect(status).toBe(0);
    }));

  test("that does not block stays pending whatever is suggested, until it is cancelled or granted", () =>
    withFullCluster(async (release) => {
      const program = await cluster.follow("./files expand,shrink,facts,cancel,facts,nodes=2,expand,say=asked,stay=", {
        variables: "DMR_BLOCKING_REQ=0",
      });
      await program.printed("asked");
      await release();
      const { output, sizes } = await program.done;
      expect(output.match(/pending=\d/g)).toEqual(["pending=1", "pending=0"]);
      expect(sizes).toEqual([1, 3]);
    }));

  test.each(["expand,cancel,stay", "expand"])(
    "whose ranks are starting leaves nothing behind after %s",
    async (commands) => {
      const job = await cluster.wrap(`./merge ${commands}`);
      expect(job).toMatchObject({ status: 0, lines: ["world n1"], nodes: ["n1"], resizes: [] });
    },
  );
});

describe("a failed grow leaves the job at its old size, and later requests work", () => {
  test.each(["files", "merge"])("./%s is missing", async (program) => {
    await cluster.shell(`cp ${program} moving`);
    const job = await cluster.wrap("./moving 'run=mv moving away,expand,facts,run=mv away moving,expand'", {
      variables: "DMR_BLOCKING_REQ=1",
    });
    expect(job.output).toMatch(/the resize failed, and the program goes on at its present size: .*moving/);
    expect(job).toMatchObject({ status: 0, sizes: [1, 2], resizes: [2] });
  });

  test("the data cannot be written", async () => {
    const job = await cluster.wrap("./merge 'expand,run=mkdir late,expand'", {
      variables: "DMR_MECHANISM=cr DMR_CHECKPOINT_DIR=late",
    });
    expect(job.output).toMatch(/cannot write .*late.*No such file or directory/);
    expect(job).toMatchObject({ status: 0, sizes: [1, 2], resizes: [2] });
  });

  // This one is last, because n2 stays down.
  test("a new node dies", async () => {
    const { pid } = (await cluster.controller.call("listNodes", {})).find(({ name }) => name === "n2");
    cluster.write(
      "killer",
      `#!/bin/bash\n[[ $SLURMD_NODENAME == n2 ]] && kill -9 ${pid} && exit\nexec -a ./app ./files "$@"\n`,
    );
    await cluster.shell("cp files app");
    const job = await cluster.wrap("./app 'run=mv killer app,nodes=2,expand,expand'");
    expect(job.output).toMatch(/the resize failed.*n2/);
    expect(job).toMatchObject({ status: 0, worlds: ["n1", "n1 n3 n4"] });
  });
});
