// Programs as their authors build them.
import { afterAll, beforeAll, expect, test } from "vitest";
import { programs, startScriptedCluster, USUAL_FLAGS } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster(["files"]);
});
afterAll(() => cluster?.stop());

const STRICT = "-Wall -Wextra -Werror -pedantic";
const build = (line) => cluster.shell(`unset CPATH LIBRARY_PATH; ${line}`);

test("C89 links with -lm and the libraries before its objects, and runs with a wrong LD_LIBRARY_PATH", async () => {
  await build(`mpicc -std=c89 -Wall -Werror -I$DMR_PATH/include -c ${programs}/interface.c
    mpicc -Wl,--as-needed -lm -L$DMR_PATH/lib -ldmratjobs -ldmr -L$DLB_HOME/lib -ldlb interface.o -o interface`);
  expect(await cluster.checkInterface("interface", "LD_LIBRARY_PATH=$DMR_PATH/build/lib")).toEqual([
    "ranks in an expansion: 1",
  ]);
});

test("C++20 includes dmr.h in its own extern C, with pkg-config's flags", async () => {
  await build(`mpicxx -std=c++20 ${STRICT} -Wno-cast-function-type ${programs}/cxx-style.cpp -o cxx \
    $(PKG_CONFIG_PATH=$DMR_PATH/lib/pkgconfig pkg-config --cflags --libs dmr)`);
  expect((await cluster.wrap("./cxx")).lines).toEqual(["stayed at 2", "stayed at 2"]);
});

test("the library exports only names of its own", async () => {
  const names = await cluster.shell("nm -D --defined-only --format=just-symbols $DMR_PATH/lib/libdmr.so.1");
  expect(names.split("\n").filter((name) => /^(?!dmr_).|^dmr_(checkpoint|restart|save|load|comm)$/.test(name))).toEqual(
    [],
  );
});

test("efficiency is measured with -lmpi first, and beside another profiling tool", async () => {
  await build(`mpicc -DSTYLE=FILES ${programs}/scripted.c -o mpi-first -lmpi ${USUAL_FLAGS}
    mpicc -shared -fPIC ${programs}/counting-tool.c -o tool.so`);
  const { output, sizes } = await cluster.wrap("-x LD_PRELOAD=$PWD/tool.so ./mpi-first max=3,talp,communicate,talp", {
    nodes: 2,
  });
  expect(output).toContain("the tool saw a broadcast");
  expect(sizes).toEqual([2, 1]);
});

test("a Fortran program's time in MPI counts, and its hooks run", async () => {
  await build(`mpifort ${programs}/waiting.f90 -o waiting ${USUAL_FLAGS} -ldmr_fortran`);
  expect((await cluster.wrap("./waiting", { nodes: 2 })).lines).toEqual(["ranks 2 number 0", "ranks 1 number 42"]);
});

test("a Python program's hooks and transfers run", async () => {
  const { lines, status } = await cluster.wrap(`/usr/bin/python3 ${programs}/hooks.py`);
  expect({ lines, status }).toEqual({ lines: ["2 {'word': 'second', 'list': [1, 2, 3]}"], status: 0 });
});

test("analytics show each event of a resize", async () => {
  const { lines } = await cluster.wrap("./files expand", { variables: "DMR_PRINT_ANALYTICS=1" });
  const events = lines.flatMap((line) => /^\[DMR ANALYTICS\],\d+\.\d{6},(.*)/.exec(line)?.[1] ?? []);
  expect(events.map((event) => event.replace(/,\d+\.\d\d,/, ",seconds,"))).toEqual([
    "dmr_init,DMR_EVENT_INIT_COMPLETE,1,1,-1.00,-1.000000,0",
    "dmr_check,DMR_EVENT_CHECK_CALLED,1,1,-1.00,-1.000000,0",
    "dmr_check,DMR_EVENT_START_EXPAND_SLURM,1,1,-1.00,-1.000000,1",
    "dmr_check,DMR_EVENT_START_EXPAND_MPI,1,1,-1.00,-1.000000,1",
    "dmr_init,DMR_EVENT_INIT_COMPLETE,2,2,seconds,-1.000000,0",
    "dmr_reconfigure,DMR_EVENT_DATA_REDIST_COMPLETE,2,2,seconds,-1.000000,0",
    "dmr_finalize,DMR_EVENT_LAST_FINALIZE,2,2,-1.00,-1.000000,0",
  ]);
});

test("later worlds get the arguments byte for byte, and the wrapper takes the machine's own name", async () => {
  const { lines } = await cluster.wrap(`--host $(hostname):2 ./files expand 'say=é "\\ %s\t$x'`);
  expect(lines).toEqual(["world n1 n1", "world n1 n1 n2", 'é "\\ %s\t$x']);
});

test("without the wrapper, dmr_init says how to start the program", async () => {
  const { output, exitCode } = await cluster.runJob("srun ./files");
  expect(output()).toContain("DMR Error: this program must be started by the wrapper");
  expect(exitCode).toBe(1);
});
