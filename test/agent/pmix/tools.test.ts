// PMIx tools, and who may connect at all.
import { chmodSync, copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeTempDir } from "../../support/shell.ts";
import { quoted, startPmixCluster } from "./support.ts";

let cluster;
let agents;
// A tool searches all of its temporary directory for servers.
const TMPDIR = makeTempDir();
beforeAll(async () => {
  cluster = await startPmixCluster({ nodes: 3, env: { TMPDIR } });
  agents = (await cluster.controller.call("listNodes", {})).map(({ pid }) => pid);
});
afterAll(async () => {
  await cluster.stop();
  rmSync(TMPDIR, { recursive: true });
});

const tool = (calls) => cluster.runClient(`TMPDIR=${TMPDIR} ./client 'tool ${agents[2]}' ${quoted(calls)}`);

test("a tool finds an idle agent by its process id, spawns a job and gets its output", async () => {
  cluster.write("where", "#!/bin/sh\necho $SLURMD_NODENAME\n");
  const { of, lines } = await tool(["spawn 2 ./where pmix.host=s:n1:1,n2:1 pmix.notecomp", "await -145"]);
  expect(of(0)).toEqual(["spawn: 0", "await: -145 pmix.job.term.status=0 pmix.evproc=child pmix.exit.code=0"]);
  expect(lines).toEqual(["n1", "n2"]);
  expect(await cluster.controller.call("awaitEnd", { id: 1 })).toMatchObject({ name: "where", state: "COMPLETED" });
});

test("a tool queries a step on other nodes, pulls its output, and ends it", async () => {
  const srun = cluster.start("srun -w n1 sh -c 'echo $PMIX_NAMESPACE; exec sleep 300'");
  const namespace = (await srun.printed("\n")).trim();
  const { of, lines } = await tool([
    "query pmix.qry.ns",
    `query pmix.qry.ptable pmix.nspace=s:${namespace}`,
    `pull ${namespace} pmix.iof.tag`,
    "lines 1",
    `control ${namespace} pmix.jctrl.kill`,
  ]);
  expect(of(0).slice(0, 2)).toEqual([`query: 0 pmix.qry.ns=${namespace}`, "query: 0 pmix.qry.ptable=[0/n1/sh/pid/5]"]);
  expect(lines).toEqual([`pulled [${namespace},0]<stdout>: ${namespace}`]);
  await srun.done;
});

test("what a tool spawned ends when the tool leaves", async () => {
  await tool(["spawn 1 sleep 300"]);
  const { id } = (await cluster.controller.call("listJobs", { names: ["sleep"], endedSince: 0 }))[0];
  expect((await cluster.controller.call("awaitEnd", { id })).state).not.toBe("COMPLETED");
});

test.skipIf(process.getuid() !== 0)(
  "another user cannot connect, though the owner can at the same address",
  async () => {
    const uri = (await cluster.shell("srun -w n3 printenv PMIX_SERVER_URI4")).trim();
    const open = makeTempDir();
    chmodSync(open, 0o777);
    copyFileSync(join(cluster.cwd, "client"), join(open, "client"));
    const attach = `env TMPDIR=${open} HOME=${open} ${open}/client 'tool pmix.srvr.uri=s:${uri}' 'query pmix.qry.qlst'`;
    const [owner, other] = [
      await cluster.run(attach),
      await cluster.run(`setpriv --reuid=65534 --regid=65534 --clear-groups ${attach}`),
    ];
    rmSync(open, { recursive: true });
    expect(owner.stdout).toBe("0 query: 0 pmix.qry.qlst=main\n");
    expect(other).toMatchObject({ status: 1, stdout: expect.stringMatching(/^init: -/) });
  },
);
