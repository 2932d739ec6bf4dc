import { once } from "node:events";
import { connect } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { curl } from "./support/curl.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(() => cluster.stop());

const call = (path, options) => curl(cluster, path, options);
const submit = (lines, fields = {}, headers = undefined) =>
  call("/v1/jobs", { body: { script: `#!/bin/bash\n${lines}\n`, cwd: cluster.cwd, ...fields }, headers });

test("curl submits, lists, follows and cancels jobs", async () => {
  const stream = cluster.start('exec curl -sSN -H "Authorization: Bearer $SLURM4DMR_TOKEN" "$SLURM4DMR_URL/v1/events"');
  await stream.printed(": following");

  const quick = await submit('echo "$GREETING on $SLURM_JOB_NODELIST"; exit 3', {
    nodes: 2,
    env: { GREETING: "héllo" },
  });
  expect(quick.status).toBe(201);
  const { body: ended } = await call(`/v1/jobs/${quick.body.id}?wait=end`);
  expect(ended).toMatchObject({ state: "FAILED", exitCode: 3, nodes: ["n1", "n2"] });
  expect(cluster.read(`slurm-${ended.id}.out`)).toBe("héllo on n[1-2]\n");

  const { id } = (await submit("sleep 300", { name: "long" })).body;
  expect((await call("/v1/jobs?state=RUNNING")).body).toMatchObject({ jobs: [{ id, name: "long" }], next: null });
  expect((await call("/v1/nodes")).body.nodes.map(({ state }) => state)).toEqual(["MIXED", "IDLE", "IDLE", "IDLE"]);
  expect((await call(`/v1/jobs/${id}`, { method: "DELETE" })).status).toBe(200);

  await stream.printed('"state":"CANCELLED"');
  stream.child.kill();
  const streamed = [...(await stream.done).stdout.matchAll(/^data: (.*)$/gm)].map(([, event]) => JSON.parse(event));
  const { events } = (await call(`/v1/jobs/${id}/events`)).body;
  expect(events.map(({ kind }) => kind)).toEqual(["submitted", "started", "cancelRequested", "ended"]);
  expect(streamed.filter(({ jobId }) => jobId === id)).toEqual(events);
});

test("#SBATCH lines count, and fields win over them", async () => {
  const lines = "#SBATCH -J script -N 2-3 --mem-per-cpu=100 -t 5 --hold";
  const { body } = await submit(lines, { name: "field", nodes: 1, memoryMb: 50 });
  expect(body.request).toEqual({
    cwd: cluster.cwd,
    name: "field",
    nodes: 1,
    memoryMb: 50,
    timeLimitSeconds: 300,
    hold: true,
  });
});

test("a job is changed, released and requeued", async () => {
  const path = `/v1/jobs/${(await submit("srun true", { hold: true, comment: "old" })).body.id}`;
  const changed = await call(path, { method: "PATCH", body: { ntasks: 2, comment: null } });
  expect(changed.body.request).toEqual({ cwd: cluster.cwd, hold: true, ntasks: 2 });
  await call(`${path}/release`, { method: "POST" });
  await call(`${path}?wait=end`);
  const { steps } = (await call(`${path}/steps`)).body;
  expect(steps.map(({ stepId, tasks, state }) => `${stepId} ${tasks} ${state}`)).toEqual([
    "batch 1 COMPLETED",
    "0 2 COMPLETED",
  ]);
  await call(`${path}/requeue`, { method: "POST" });
  expect((await call(path, { method: "DELETE" })).body).toMatchObject({ state: "CANCELLED", restarts: 1 });
});

test("an array's tasks have names, and lists have pages", async () => {
  const { id } = (await submit("exit $((SLURM_ARRAY_TASK_ID == 2))", { array: "1-3", name: "paged" })).body;
  expect((await call(`/v1/jobs/${id}?wait=end`)).body).toMatchObject({ state: "FAILED", array: { taskId: 2 } });
  expect((await call(`/v1/jobs/${id}_1`)).body.state).toBe("COMPLETED");
  const first = (await call("/v1/jobs?name=paged&limit=2")).body;
  const second = (await call(`/v1/jobs?name=paged&limit=2&after=${first.next}`)).body;
  expect([...first.jobs, ...second.jobs, second.next].map((job) => job?.id)).toEqual([id, id + 1, id + 2, undefined]);
});

test("a repeated submission with the same key is not doubled", async () => {
  const headers = ["Authorization: Bearer $SLURM4DMR_TOKEN", "Idempotency-Key: once"];
  const replies = await Promise.all([1, 2, 3].map(() => submit("true", {}, headers)));
  expect(new Set(replies.map(({ body }) => body.id)).size).toBe(1);
});

test("every route needs the token", async () => {
  const { paths } = (await call("/openapi.json")).body;
  expect(Object.keys(paths)).toEqual(expect.arrayContaining(["/v1/jobs/{id}/events", "/slurm/v0.0.40/job/submit"]));
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method, path]),
  );
  for (const [method, path] of [...routes, ["get", "/openapi.json"], ["get", "/nothing"], ["get", "/%zz"]]) {
    for (const headers of [{}, { authorization: "Bearer wrong" }, { "x-slurm-user-token": "" }]) {
      const url = `${cluster.env.SLURM4DMR_URL}${path.replace(/\{.*\}/, "1")}`;
      const reply = await fetch(url, { method: method.toUpperCase(), headers });
      expect([path, reply.status]).toEqual([path, 401]);
      await reply.text();
    }
  }
});

const job = (fields) => ({ body: { script: "#!/bin/sh\n", cwd: "/", ...fields } });

test.each([
  ["/v1/jobs", { body: '{"script":' }, 400, "the body is not JSON"],
  ["/v1/jobs", { body: [] }, 400, "the body must be object"],
  ["/v1/jobs", job({ node: 2 }), 400, 'no field "node"; did you mean nodes?'],
  ["/v1/jobs", job({ nodes: "2" }), 400, "nodes must be integer"],
  ["/v1/jobs", job({ cwd: "here" }), 400, "cwd must be an absolute path"],
  ["/v1/jobs", job({ env: { "A=B": "c" } }), 400, 'variable named "A=B"'],
  ["/v1/jobs", job({ script: "true" }), 400, "must start with #!"],
  ["/v1/jobs", job({ script: "#!/bin/sh\n#SBATCH --frob\n" }), 400, "--frob"],
  ["/v1/jobs", job({ partition: "a\nb" }), 422, "this instance has main"],
  ["/v1/jobs", job({ memoryMb: 5000 }), 422, "4096 MB"],
  ["/v1/jobs/999", {}, 404, "there is no job 999"],
  ["/v1/jobs/999?wait=start", {}, 404, "there is no job 999"],
  ["/v1/jobs/x", {}, 400, "is not a job id"],
  ["/v1/jobs?state=BORED", {}, 400, "state must be one of PENDING"],
  ["/v1/jobs/1", { method: "DELETE" }, 409, "has already ended"],
  ["/v1/jobs/1", { method: "PATCH", body: { nodes: 0 } }, 400, "nodes must be >= 1"],
  ["/v1/jobs/1/resize", { body: { nodes: 2 } }, 409, "only a running job can resize"],
  ["/v1/jobs/1/resize/propose", { body: { policy: "step" } }, 400, "property 'min'"],
  ["/v2", {}, 404, "/openapi.json lists them"],
])("%s %j is refused in one line", async (path, options, status, text) => {
  const reply = await call(path, options);
  expect(reply).toMatchObject({ status, body: { message: expect.stringContaining(text) } });
  expect(reply.body.message).not.toMatch(/\n/);
});

test("a body past the limit is refused before it is read", async () => {
  const { hostname, port } = new URL(cluster.env.SLURM4DMR_URL);
  const socket = connect(port, hostname);
  const headers = `Host: x\r\nAuthorization: Bearer ${cluster.env.SLURM4DMR_TOKEN}\r\nContent-Length: 1000000000`;
  socket.write(`POST /v1/jobs HTTP/1.1\r\n${headers}\r\n\r\n`);
  expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 413/);
  socket.destroy();
});

test("a reader that stalls holds nobody up, and then gets every event in order", async () => {
  const name = "x".repeat(100_000);
  const stream = await fetch(`${cluster.env.SLURM4DMR_URL}/v1/events`, {
    headers: { authorization: `Bearer ${cluster.env.SLURM4DMR_TOKEN}` },
  });
  const jobs = await Promise.all(Array.from({ length: 150 }, () => cluster.submit("true", { hold: true, name })));
  let text = "";
  for await (const chunk of stream.body.pipeThrough(new TextDecoderStream())) {
    text += chunk.replaceAll("x", "");
    if (text.includes(`"jobId":${jobs.at(-1).id},`)) break;
  }
  const submitted = [...text.matchAll(/"jobId":(\d+),/g)].map(([, id]) => Number(id));
  expect(submitted.filter((id) => id >= jobs[0].id)).toEqual(jobs.map(({ id }) => id));
});

test("what users write stays data in queries and messages", async () => {
  const hostile = "a\nb\u001b[2J'); DROP TABLE jobs; --";
  const { id } = await cluster.submit("true", { hold: true, name: hostile });
  expect(await cluster.controller.call("listJobs", { names: [hostile] })).toMatchObject([{ id, name: hostile }]);
  expect((await submit("true", { partition: hostile })).body.message).toContain("a b?[2J");
});

test("a link checks a request as REST does", async () => {
  await expect(cluster.submit("true", { nodes: 0 })).rejects.toThrow("nodes must be >= 1");
});

test("hundreds of submissions at once each get an id of their own", async () => {
  const jobs = await Promise.all(
    Array.from({ length: 300 }, () => cluster.submit("true", { hold: true, name: "crowd" })),
  );
  const listed = await cluster.controller.call("listJobs", { names: ["crowd"] });
  expect(listed.map(({ id }) => id)).toEqual(jobs.map(({ id }) => id).sort((a, b) => a - b));
});
