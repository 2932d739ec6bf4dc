// libdmr at length: other builds, many resizes, huge arrays, and a controller that dies in the middle of a resize.
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { programs, startScriptedCluster, USUAL_FLAGS } from "../dmr/support.ts";
import { root } from "../support/shell.ts";

vi.setConfig({ testTimeout: 600_000 });

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files", "intercomm", "merge"], { memoryMb: 8192 });
});
afterAll(() => cluster?.stop());

const buildLibrary = (prefix, options) =>
  cluster.shell(`unset CPATH LIBRARY_PATH
    ${options} -S ${root} -B build-${prefix} -DCMAKE_INSTALL_PREFIX=$PWD/${prefix} -DCMAKE_Fortran_COMPILER=NOTFOUND &&
    make -sj2 -C build-${prefix} install`);

async function daemonPids() {
  const { controller, nodes } = JSON.parse(await cluster.shell("slurm4dmr status --json"));
  return [controller, ...nodes].map(({ pid }) => pid);
}

/** Seeded grows and shrinks by ranks, between 1 rank and 4 nodes of 2, and the worlds that they give. */
function randomWalk(length) {
  let hosts = ["n1", "n1"];
  const worlds = [hosts.join(" ")];
  const commands = fc.sample(fc.tuple(fc.boolean(), fc.nat()), length).map(([prefersGrowth, number]) => {
    const nodes = new Set(hosts).size;
    const grows = hosts.length === 1 || (prefersGrowth && nodes < 4);
    const amount = 1 + (number % (grows ? 2 : hosts.length - 1));
    hosts = grows ? [...hosts, ...new Array(amount).fill(`n${nodes + 1}`)] : hosts.slice(0, -amount);
    worlds.push(hosts.join(" "));
    return grows ? `ppn=${amount},expand=` : `less-procs=${amount},shrink`;
  });
  return { commands: commands.join(" "), worlds };
}

test("cmake builds the library with other defaults, and find_package finds it", async () => {
  await buildLibrary("own", "DMR_NODES_IN_EXPAND=2 cmake -DDMR_PROCS_PER_NODE=112");
  cluster.write(
    "CMakeLists.txt",
    `cmake_minimum_required(VERSION 3.16)
    project(app C)
    find_package(DMR REQUIRED)
    add_executable(by-cmake ${programs}/interface.c)
    target_link_libraries(by-cmake DMR::dmr)`,
  );
  await cluster.shell("unset CPATH LIBRARY_PATH; cmake -B app -DCMAKE_PREFIX_PATH=$PWD/own && make -sC app");
  expect(await cluster.checkInterface("app/by-cmake", "DMR_PATH=$PWD/own")).toEqual(["ranks in an expansion: 224"]);
});

test("libdmr and libslurm run clean under ASan and UBSan", async () => {
  const flags = "-g -fsanitize=address,undefined -fno-sanitize-recover=all";
  await buildLibrary("checked", `cmake -DCMAKE_C_FLAGS='${flags}'`);
  await cluster.shell(`set -e; unset CPATH LIBRARY_PATH; DMR_PATH=$PWD/checked
    for name in shapes interface; do mpicc ${flags} ${programs}/$name.c -o checked/$name ${USUAL_FLAGS}; done
    cc ${flags} ${programs}/checkpoint-client.c -o checked/client -Ichecked/dist/slurm/include -Lchecked/dist/slurm/lib -lslurm`);
  // Open MPI itself leaks.
  const variables = "DMR_PATH=$PWD/checked ASAN_OPTIONS=detect_leaks=0 DMR_BLOCKING_REQ=1";
  expect(await cluster.checkInterface("checked/interface", variables)).toEqual(["ranks in an expansion: 1"]);
  for (const mechanism of ["cr", "spawn", "merge"]) {
    const job = await cluster.wrap("-np 2 checked/shapes resize", {
      variables: `${variables} DMR_DEFAULT_POLICY_MAX=2 DMR_MECHANISM=${mechanism}`,
    });
    expect(job.lines).toEqual(["2 ranks: right", "3 ranks: right", "2 ranks: right"]);
  }
  const damaged = await cluster.wrap(`-np 3 checked/shapes damage ${root}/test/dmr/fixtures/format-1.dmr`, {
    variables,
  });
  expect(damaged.lines).toEqual([expect.stringMatching(/^accepted 0 of/), "3 ranks: right"]);
  expect(await cluster.shell("checked/client vacate 999 all 'a \"b\"'")).toBe("-1 Invalid job id specified");
});

test.each(["merge", "files", "intercomm"])("./%s resizes 200 times, and the daemons stay flat", async (program) => {
  const pids = await daemonPids();
  const measure = () => ({
    descriptors: pids.map((pid) => readdirSync(`/proc/${pid}/fd`).length),
    megabytes: pids.map((pid) => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024),
  });
  await cluster.wrap(`-np 2 ./${program} ${randomWalk(30).commands}`);
  const before = measure();
  const { commands, worlds } = randomWalk(200);
  const job = await cluster.wrap(`-np 2 ./${program} ${commands}`);
  expect(job.lines).toEqual(worlds.map((world) => `world ${world}`));
  expect(job.status).toBe(0);
  const after = measure();
  for (const daemon of pids.keys()) {
    expect(after.descriptors[daemon] - before.descriptors[daemon]).toBeLessThanOrEqual(4);
    expect(after.megabytes[daemon] - before.megabytes[daemon]).toBeLessThan(30);
  }
});

test.each(["merge", "cr"])("%s moves more than 2^31 elements", async (mechanism) => {
  await cluster.shell(`mpicc -O2 ${programs}/shapes.c -o shapes ${USUAL_FLAGS}`);
  const { lines } = await cluster.wrap("./shapes resize", {
    variables: `HUGE_LENGTH=${2 ** 31 + 2 ** 20} DMR_MECHANISM=${mechanism} DMR_BLOCKING_REQ=1 DMR_DEFAULT_POLICY_MAX=2`,
    memoryMb: 0,
  });
  expect(lines).toEqual(["1 ranks: right", "2 ranks: right", "1 ranks: right"]);
});

test.each(["merge", "files"])("./%s resizes on while the controller is killed again and again", async (program) => {
  const { commands, worlds } = randomWalk(30);
  const running = cluster.start(
    `sbatch -Q --wait -o killed.out --wrap 'TOKEN_FILE=token dmr_wrapper mpirun -np 2 ./${program} ${commands}'`,
  );
  const progress = async () => (await cluster.run("cat killed.out")).stdout.split("\n").length;
  for (const lines of [4, 9, 14, 19, 24]) {
    await vi.waitUntil(async () => (await progress()) >= lines, { timeout: 60_000, interval: 10 });
    process.kill((await daemonPids())[0], "SIGKILL");
  }
  expect((await running.done).status).toBe(0);
  // Agents rejoin a new controller in any order, so a grow may take other nodes than it otherwise would.
  const shape = (line) => line.split(" ").map((word, _, words) => words.indexOf(word));
  expect(cluster.read("killed.out").trim().split("\n").map(shape)).toEqual(
    worlds.map((world) => shape(`world ${world}`)),
  );
  await cluster.shell("rm killed.out");
});
