import { chmodSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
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

// Only root can act as a second account.
test.runIf(process.getuid() === 0)("another account can reach no socket and read no file", async () => {
  const job = await cluster.submit("sleep 300");
  await job.started();
  const { lead } = await cluster.controller.call("locateJob", { id: job.id });
  const sockets = [
    readInstance(cluster.dir).endpoint.link.socket,
    lead.socket,
    readlinkSync(residentLink(cluster.dir)),
  ];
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
