import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { readInstance } from "../../protocol/instance.ts";
import { hasResident, residentLink } from "../../protocol/resident.ts";
import { startCluster } from "../support/cluster.ts";
import { findProcesses } from "../support/processes.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ nodes: 2 });
  await vi.waitUntil(() => hasResident(cluster.dir), { timeout: 30_000 });
});
afterAll(() => cluster.stop());

/** The daemons' sockets, after libpmix has had its chance to change the mode of a directory. */
async function socketsInUse() {
  const step = cluster.start("srun --mpi=pmix sh -c 'echo $SLURM_JOB_ID; cat'", { input: null });
  const { lead } = await cluster.controller.call("locateJob", { id: Number(await step.printed("\n")) });
  step.child.stdin.end();
  await step.done;
  return [readInstance(cluster.dir).endpoint.link.socket, lead.socket, readlinkSync(residentLink(cluster.dir))];
}

test("every socket lies in a private directory", async () => {
  expect((await socketsInUse()).map((path) => statSync(dirname(path)).mode & 0o777)).toEqual([0o700, 0o700, 0o700]);
});

// Only root can act as a second account.
test.runIf(process.getuid() === 0)("another account can reach no socket and read no file", async () => {
  const sockets = await socketsInUse();
  chmodSync(dirname(cluster.dir), 0o755);
  const attempt = `
    for (const path of process.argv.slice(2)) net.connect(path, () => process.exit(console.log("in"))).on("error", (e) => console.log(e.code));
    fs.readFile(process.argv[1], (error) => console.log(error?.code))`;
  const asNobody = `setpriv --reuid=65534 --regid=65534 --clear-groups node -e '${attempt}'`;
  expect(await cluster.shell(`${asNobody} "$SLURM4DMR_DIR/token" ${sockets.join(" ")}`, { cwd: "/" })).toBe(
    "EACCES\n".repeat(4),
  );
});

test("the token is in no argument list and no log", async () => {
  const token = cluster.env.SLURM4DMR_TOKEN;
  const step = cluster.start("srun sh -c 'echo up; cat'", { input: null });
  await step.printed("up");
  expect(findProcesses(token).filter(({ command }) => command.includes(token))).toEqual([]);
  step.child.stdin.end();
  await step.done;
  const logs = readdirSync(cluster.dir).filter((name) => /\.(log|json)$/.test(name));
  expect(logs).toEqual(expect.arrayContaining(["agents.log", "controller.log"]));
  for (const log of logs) expect(readFileSync(join(cluster.dir, log), "utf8")).not.toContain(token);
});
