import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { curl } from "./support/curl.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ conf: "NodeName=n4 Gres=gpu:2" });
});
afterAll(() => cluster.stop());

const recorded = readFileSync(new URL("fixtures/slurmrestd-fields.tsv", import.meta.url), "utf8")
  .split("\n")
  .map((line) => line.split("\t"));

function typeOf(value) {
  if (Array.isArray(value)) return "array";
  return typeof value?.infinite === "boolean" ? "number?" : typeof value;
}

/** The real slurmrestd's fields that a reply lacks, or has with another type. A null says nothing of the type. */
function differences(version, request, reply) {
  const rows = recorded.filter(([name, versions]) => name === request && versions.includes(version));
  return rows.flatMap(([, , type, ...fields]) =>
    fields.filter((field) => {
      const value = field.split(".").reduce((parent, key) => parent?.[key], reply);
      return type === "null" ? value === undefined : typeOf(value) !== type;
    }),
  );
}

describe.each([38, 39, 40, 41, 42])("version %d", (version) => {
  const headers = ["X-SLURM-USER-NAME: anyone", "X-SLURM-USER-TOKEN: $SLURM_JWT"];
  const call = (path, options = {}, api = "slurm") =>
    curl(cluster, `/${api}/v0.0.${version}/${path}`, { ...options, headers });
  const environment = version === 38 ? { PATH: "/usr/bin:/bin", A: "b=c" } : ["PATH=/usr/bin:/bin", "A=b=c"];
  const number = (value) => (version === 38 ? value : { set: true, infinite: false, number: value });
  const state = (name) => (version < 40 ? name : [name]);
  const submit = (lines, job = {}) =>
    call("job/submit", {
      body: { script: `#!/bin/sh\n${lines}`, job: { environment, current_working_directory: cluster.cwd, ...job } },
    });
  const awaitEnd = (id) => cluster.controller.call("awaitEnd", { id });

  test("replies have every field of the real slurmrestd", async () => {
    const { body: submitted } = await submit("exec sleep 300", { time_limit: 5 });
    const path = `job/${submitted.job_id}`;
    const replies = {
      submit: submitted,
      ping: (await call("ping")).body,
      update: (await call(path, { body: { name: "renamed" } })).body,
      job: (await call(path)).body,
      node: (await call("node/n1")).body,
      partition: (await call("partitions")).body,
      cancel: (await call(path, { method: "DELETE" })).body,
      nojob: (await call("job/9999")).body,
    };
    expect(Object.entries(replies).flatMap(([request, reply]) => differences(version, request, reply))).toEqual([]);
    expect(replies.job.jobs).toMatchObject([{ name: "renamed", job_state: state("RUNNING"), time_limit: number(5) }]);
    expect(replies.node.nodes).toMatchObject([{ state: version === 38 ? "mixed" : ["MIXED"], alloc_cpus: 1 }]);
    expect((await awaitEnd(submitted.job_id)).state).toBe("CANCELLED");
  });

  test("a job runs as described, and its end shows in the queue and the accounts", async () => {
    const size = version === 38 ? { nodes: [1, 1], gres: "gpu:2" } : { nodes: "1", tres_per_node: "gres/gpu:2" };
    const job = { ...size, tasks: 2, memory_per_node: number(100), argv: ["job", "first"], standard_output: "out" };
    const { job_id: id } = (
      await submit('echo "$A $1 $SLURM_NTASKS $SLURM_MEM_PER_NODE $SLURM_JOB_NODELIST $LC_ALL"; exit 3', job)
    ).body;
    await awaitEnd(id);
    expect(cluster.read("out")).toBe("b=c first 2 100 n4 \n");

    const exit = version < 40 ? { status: "ERROR", return_code: 3 } : { status: ["ERROR"], return_code: number(3) };
    const queued = (await call("jobs")).body.jobs.find(({ job_id }) => job_id === id);
    expect(queued).toMatchObject({ job_state: state("FAILED"), exit_code: version < 40 ? number(768) : exit });
    const [account] = (await call(`job/${id}`, {}, "slurmdb")).body.jobs;
    expect(account).toMatchObject({
      state: { current: state("FAILED") },
      exit_code: exit,
      steps: [{ step: { name: "batch" } }],
    });
  });

  test("errors have Slurm's numbers and statuses", async () => {
    const summary = ({ status, body }) => [status, body.errors[0]?.error_number];
    expect(summary(await call("job/9999"))).toEqual([version < 40 ? 500 : 404, 2017]);
    expect(summary(await call("job/9999", { method: "DELETE" }))).toEqual(
      version < 40 ? [500, 2017] : [200, undefined],
    );
    expect(summary(await submit("true", { partition: "nowhere" }))).toEqual([500, 2000]);
    expect(summary(await submit("true", { tasks: "many" }))).toEqual([400, 9001]);
    expect((await submit("true", { reservation: "mine" })).body.errors[0].description).toContain("support reservation");
    const unknown = await submit("true", { frob: 1 });
    expect([unknown.status, JSON.stringify(unknown.body)]).toEqual([
      version === 38 ? 400 : 200,
      expect.stringContaining("frob"),
    ]);
  });
});
