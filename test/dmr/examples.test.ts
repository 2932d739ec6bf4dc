import { afterAll, beforeAll, expect, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

let cluster;
beforeAll(async () => {
  cluster = await startCluster({ nodes: 8, cpus: 2 });
  await cluster.shell(`cp -r ${root}/examples/* .`);
});
afterAll(() => cluster?.stop());

async function runExample(folder, prepare, script = "job.sh") {
  const output = await cluster.shell(
    `cd ${folder} && ${prepare} && sbatch -Q --wait -o out ${script}; status=$?; cat out; exit $status`,
  );
  return output.replace(/^Submitted.*\n/, "");
}

const numbersAfter = (words, output) =>
  [...output.matchAll(new RegExp(`${words}(\\d+)`, "g"))].map(([, number]) => Number(number));

test("hello-world for jobs grows once and shrinks back", async () => {
  const output = await runExample("hello-world", "make -s helloJobs && export DMR_BLOCKING_REQ=0");
  expect(numbersAfter("a world of ", output)).toEqual([4, 5, 4]);
  expect(output.match(/checkpointed/g)).toHaveLength(9);
  expect(output.match(/says goodbye/g)).toHaveLength(4);
});

test("hello-world for the nested cluster follows the round policy", async () => {
  const output = await runExample("hello-world", "make -s helloSlurm MAX_ITERS_SLURM4DMR=3");
  expect(numbersAfter("a world of ", output)).toEqual([4, 8, 1, 2]);
});

test.each(["", "IN_MEMORY=true"])("distributed-dataset-sleep %s verifies every world", async (option) => {
  const output = await runExample(
    "distributed-dataset-sleep",
    `make -s ${option} && sed 's/sleepOf 1 6/sleepOf 0 3/' job.sh >short.sh`,
    "short.sh",
  );
  expect(numbersAfter("verified 1000003 elements, ranks=", output)).toEqual([8, 2, 4, 8]);
});

function meanOfPlate(n, iterations) {
  let plate = Array.from({ length: n }, () => new Array(n).fill(0));
  const at = (i, j) => (i < 0 ? 100 : (plate[i]?.[j] ?? 0));
  while (iterations--)
    plate = plate.map((row, i) => row.map((_, j) => (at(i - 1, j) + at(i + 1, j) + at(i, j - 1) + at(i, j + 1)) / 4));
  return plate.flat().reduce((sum, value) => sum + value) / n / n;
}

test("jacobi gives the fixed-size result under each mechanism", async () => {
  // Under this policy it shrinks too, with no other job to wait for its nodes.
  const build = "sed -i s/STEP_POLICY/TEST_POLICY/ jacobi.c && make -s";
  const solve = async (variables) => {
    const script = `--wrap 'DMR_BLOCKING_REQ=1 DMR_DEFAULT_INHIBITOR=4 ${variables} dmr_wrapper mpirun ./jacobi 5 17'`;
    const [, mean, resizes] = /temperature (\S+) after (\d+)/.exec(await runExample("jacobi", build, script));
    return { mean: Number(mean), resizes: Number(resizes) };
  };
  const fixed = await solve("");
  // So few iterations leave it short of the final 25, where lost data would no longer show.
  expect(fixed).toEqual({ mean: expect.closeTo(meanOfPlate(5, 17), 11), resizes: 0 });
  for (const mechanism of ["cr", "spawn", "merge"]) {
    const resized = await solve(`DMR_DEFAULT_POLICY_MAX=6 DMR_DEFAULT_POLICY_STRIDE=6 DMR_MECHANISM=${mechanism}`);
    expect(resized).toEqual({ mean: expect.closeTo(fixed.mean, 11), resizes: 3 });
  }
});

test.each([
  ["fortran", "make -s"],
  ["python", "PATH=$PWD:$PATH && ln -s /usr/bin/python3"],
])("the %s example keeps its array through six resizes", async (folder, prepare) => {
  expect(await runExample(folder, prepare)).toBe("sum 10510500 after 6 resizes\n");
});
