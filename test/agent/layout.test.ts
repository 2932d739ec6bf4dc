import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { outerHardware } from "../../nodeagent/node.ts";
import { LineCutter } from "../../nodeagent/stdio/lines.ts";
import { Ledger } from "../../nodeagent/step/ledger.ts";
import { layOutSpawn } from "../../nodeagent/step/spawn-layout.ts";
import { Failure } from "../../protocol/errors.ts";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sharesOf = (cpus) =>
  cpus.map((count, index) => ({ node: `n${index + 1}`, cpus: upTo(count), gpus: [0, 1], memoryMb: 100, tasks: count }));
const hostsFor = (geometry, cpus = [4, 4, 4]) => new Ledger().claim(geometry, sharesOf(cpus)).hosts.join(" ");

describe("steps", () => {
  test.each([
    [{}, "n1 n2 n3"],
    [{ ntasks: 4 }, "n1 n1 n2 n3"],
    [{ ntasks: 4, distribution: { kind: "cyclic" } }, "n1 n2 n3 n1"],
    [{ ntasks: 3, ntasksPerNode: 2 }, "n1 n1 n2"],
    [{ nodes: 1, cpusPerTask: 2 }, "n1 n1"],
    [{ nodes: 2, nodeList: ["n3.example.org"] }, "n1 n3"],
    [{ nodes: 1, relative: 1, excludeNodes: ["n2"] }, "n3"],
    [{ nodes: 1, ntasks: 5, overcommit: true }, "n1 n1 n1 n1 n1"],
    [{ hosts: ["n3", "n1", "n3"] }, "n3 n1 n3"],
  ])("%j is laid out as %s", (geometry, hosts) => expect(hostsFor(geometry)).toBe(hosts));

  test("a step finds the one node that is large enough", () => {
    expect(hostsFor({ nodes: 1, ntasks: 3 }, [1, 3])).toBe("n2 n2 n2");
  });

  test.each([
    [{ ntasks: 13 }, /does not fit the job's 4\+4\+4 CPUs/],
    [{ memoryMb: 101 }, /100\+100\+100 MB/],
    [{ gpusPerNode: 3 }, /2\+2\+2 GPUs/],
    [{ hosts: ["n9"] }, /n9 is not one of the job's nodes; use n\[1-3\]/],
  ])("%j is refused", (geometry, message) => expect(() => hostsFor(geometry)).toThrow(message));

  test("no two steps ever hold one CPU", () => {
    const small = fc.integer({ min: 1, max: 4 });
    const geometry = fc.record(
      { ntasks: small, nodes: small, cpusPerTask: small, exact: fc.boolean() },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(fc.array(small, { minLength: 1, maxLength: 4 }), fc.array(geometry), (cpus, geometries) => {
        const [ledger, held] = [new Ledger(), []];
        for (const wanted of geometries) {
          try {
            const claim = ledger.claim(wanted, sharesOf(cpus));
            for (const share of claim?.shares ?? []) {
              expect(share.cpus.length).toBeGreaterThanOrEqual(share.tasks * (wanted.cpusPerTask ?? 1));
              held.push(...share.cpus.map((cpu) => `${share.node}:${cpu}`));
            }
          } catch (error) {
            if (!(error instanceof Failure)) throw error;
          }
        }
        expect(new Set(held).size).toBe(held.length);
      }),
    );
  });
});

test("spawned processes take the free slots, and only on request more", () => {
  const spawn = (app) => layOutSpawn([app], sharesOf([2, 2]), [{ node: "n1", cpus: [0] }])[0].map(({ node }) => node);
  expect(spawn({ count: 3 })).toEqual(["n1", "n2", "n2"]);
  expect(spawn({ count: 2, hosts: ["n2:1", "n1"] })).toEqual(["n2", "n1"]);
  expect(() => spawn({ count: 4 })).toThrow(/4 processes do not fit the 3 free slots/);
  expect(spawn({ count: 4, oversubscribe: true })).toHaveLength(4);
});

test("labelled output is the same however it arrives", () => {
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom("a", "\n"), minLength: 1 })),
      fc.boolean(),
      (chunks, holds) => {
        const cutter = new LineCutter("7: ", holds);
        const output = chunks.map((chunk) => cutter.push(Buffer.from(chunk))).join("") + cutter.end();
        const lines = chunks.join("").match(/[^\n]*\n|[^\n]+/g) ?? [];
        expect(output).toBe(lines.map((line) => `7: ${line.replace("\n", "")}\n`).join(""));
      },
    ),
  );
});

describe("a node of an outer job", () => {
  const job = { SLURM_JOB_NODELIST: "c[1-3]", SLURM_JOB_CPUS_PER_NODE: "8(x2),4", SLURM_MEM_PER_CPU: "100" };
  const machine = { cpus: 8, memoryMb: 5000 };

  test("has its own size", () => {
    const sizeOf = (name) => outerHardware({ ...job, SLURMD_NODENAME: name }, {}, upTo(8), machine).resources;
    expect(sizeOf("c2")).toEqual({ cpus: 8, memoryMb: 800, gpus: 0 });
    expect(sizeOf("c3")).toEqual({ cpus: 4, memoryMb: 400, gpus: 0 });
  });

  test("offers only the CPUs in its mask, and the GPUs that it sees", () => {
    const env = { ...job, SLURMD_NODENAME: "c1", CUDA_VISIBLE_DEVICES: "2,3" };
    expect(outerHardware(env, {}, [5, 7], machine)).toMatchObject({
      resources: { cpus: 2, gpus: 2 },
      cpuIds: [5, 7],
      gpuIds: ["2", "3"],
    });
  });
});
