import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";

let cluster;
let url;
let token;
const get = (path, headers = { authorization: `Bearer ${token}` }) => fetch(url + path, { headers });
const tailsOf = async ({ id }) => (await get(`/dashboard/output/${id}`)).json();

beforeAll(async () => {
  cluster = await startCluster({ nodes: 2, cpus: 2, memoryMb: 1024 });
  ({ SLURM4DMR_URL: url, SLURM4DMR_TOKEN: token } = cluster.env);
});
afterAll(() => cluster?.stop());

test("/metrics counts jobs, nodes, waits and resizes", async () => {
  await cluster.runJob("exit 3");
  const wide = await cluster.submit("sleep 600", { nodes: 2, exclusive: true });
  await wide.started();
  await cluster.shell(`scontrol update JobId=${wide.id} NumNodes=1`);
  await cluster.submit("true", { array: "1-40", hold: true });
  await cluster.runJob("true", { exclusive: true });

  const scrape = async () => {
    const response = await get("/metrics");
    expect(response.headers.get("content-type")).toContain("text/plain; version=0.0.4");
    const samples = (await response.text()).matchAll(/^slurm4dmr_(\S+) (\S+)$/gm);
    return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
  };
  for (const metrics of await Promise.all([scrape(), scrape()])) {
    expect(metrics).toMatchObject({
      'jobs{state="PENDING"}': 40,
      'jobs{state="RUNNING"}': 1,
      'jobs_ended_total{state="FAILED"}': 1,
      'jobs_ended_total{state="COMPLETED"}': 1,
      'jobs_ended_total{state="TIMEOUT"}': 0,
      'nodes{state="IDLE"}': 1,
      'cpus{use="allocated"}': 2,
      'memory_bytes{use="free"}': 2 ** 30,
      'resizes_total{outcome="shrank"}': 1,
      job_wait_seconds_count: 3,
      resize_seconds_count: 1,
    });
  }
});

test.each(["/dashboard", "/dashboard/live?after=0", "/dashboard/output/1", "/metrics"])(
  "%s gives 401 without the token",
  async (path) => {
    for (const headers of [{}, { accept: "text/html" }, { authorization: "Bearer wrong" }]) {
      expect((await get(path, headers)).status).toBe(401);
    }
  },
);

test("only the page takes the token from its address, and no log shows it", async () => {
  const [link, , , tunnel, local] = (await cluster.shell("slurm4dmr dashboard")).split("\n");
  const { port } = new URL(url);
  expect(link).toBe(`${url}/dashboard?token=${token}`);
  expect(tunnel).toMatch(new RegExp(`^  ssh -L ${port}:127.0.0.1:${port} -N \\S+@\\S+$`));
  expect(local.trim()).toBe(link.replace("127.0.0.1", "localhost"));

  const page = await fetch(link);
  expect(page.status).toBe(200);
  expect(await page.text()).not.toContain(token);
  expect((await get("/dashboard?token=wrong", {})).status).toBe(401);
  expect((await get(`/metrics?token=${token}`, {})).status).toBe(401);
  expect(readFileSync(join(cluster.dir, "controller.log"), "utf8")).not.toContain(token);
});

test("the tail of a long output starts at a line, and standard error has its own", async () => {
  const job = await cluster.runJob("seq 100000 199999; echo oops >&2", { error: "%x-%j.err", name: "long" });
  const [output, error] = await tailsOf(job);
  expect(output).toMatchObject({ cut: true, text: expect.stringMatching(/^(1\d{5}\n){2000,3000}$/) });
  expect(output.text.endsWith("199999\n")).toBe(true);
  expect(error).toEqual({ path: join(cluster.cwd, `long-${job.id}.err`), text: "oops\n", cut: false, problem: null });
});

test("output that is gone, a named pipe or not yet written gives no text", async () => {
  const removed = await cluster.runJob("rm gone", { output: "gone" });
  const piped = await cluster.runJob("rm pipe; mkfifo pipe", { output: "pipe" });
  expect(await tailsOf(removed)).toMatchObject([{ text: "", problem: "the controller's host has no such file" }]);
  expect(await tailsOf(piped)).toMatchObject([{ text: "", problem: "it is not a regular file" }]);
  expect(await tailsOf(await cluster.submit("true", { hold: true }))).toEqual([]);
  expect((await get("/dashboard/output/99999")).status).toBe(404);
});
