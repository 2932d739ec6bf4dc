// PMIx_Spawn, connections, forwarded input and output, and changes of the allocation.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startPmixCluster } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startPmixCluster();
  cluster.write("where", "#!/bin/sh\necho $PMIX_RANK@$SLURMD_NODENAME\n");
});
afterAll(() => cluster.stop());

const alone = (calls, job) => cluster.calls("-N1 -n1", calls, job);

describe("a spawn", () => {
  test.each([
    ["3 ./where pmix.host=s:n3:1,n2", "n3 n2 n2"],
    ["3 ./where pmix.hostfile=s:hosts", "n4 n2 n2"],
    ["4 ./where pmix.mapby=s:node pmix.nolocal", "n2 n3 n4 n2"],
    ["4 ./where pmix.mapby=s:node:NOLOCAL pmix.rankby=s:slot", "n2 n2 n3 n4"],
    ["0 ./where pmix.ppr=s:1:node", "n1 n2 n3 n4"],
    ["2 ./where pmix.cpuperproc=u:2", "n2 n3"],
    ["3 ./where pmix.host=s:n2 pmix.mapby=s::OVERSUBSCRIBE", "n2 n2 n2"],
  ])("of %s runs on %s", async (what, nodes) => {
    cluster.write("hosts", "\uFEFF# mine\r\nn4 slots=1\r\n\r\n\tn2");
    expect((await alone([`spawn ${what}`])).lines).toEqual(nodes.split(" ").map((node, rank) => `${rank}@${node}`));
  });

  test("is refused at once, with the standard's status", async () => {
    const refusals = {
      "8 ./where": -29,
      "1 ./where pmix.host=s:n9": -46,
      "1 ./where pmix.hostfile=s:absent": -46,
      "1 ./absent": -181,
      "1 ./where !pmix.debugger": -47,
      "1 ./where !pmix.mapby=s:l2cache": -59,
      "1 ./where pmix.host=i:1": -27,
    };
    const { of, status } = await alone(Object.keys(refusals).map((what) => `spawn ${what}`));
    expect([status, ...of(0)]).toEqual([0, ...Object.values(refusals).map((code) => `spawn: ${code}`)]);
  });

  test("names the optional attributes that it ignores", async () => {
    const { stderr, lines } = await alone(["spawn 1 ./where pmix.debugger pmix.bindto=s:numa pmix.dispmap"]);
    expect(stderr).toMatch(/ignored: pmix.debugger, pmix.bindto=numa\n.*rank 0 on n1, CPUs 1/);
    expect(lines).toEqual(["0@n1"]);
  });

  test("honours directory, prefix, environment, binding and preloaded files", async () => {
    await cluster.shell("mkdir -p sub opt/bin; echo cargo >data");
    cluster.write("opt/bin/show", '#!/bin/sh\necho "${PWD##*/} $A $B ${LC_ALL-unset} $(nproc) $(cat data)"\n');
    const env = "pmix.envar.set=e:A=1 pmix.envar.set=e:B=x pmix.envar.appnd=e:B=y pmix.envar.unset=s:LC_ALL";
    const { lines } = await alone([
      `spawn 1 show pmix.wdir=s:sub pmix.prefix=s:${cluster.cwd}/opt/bin ${env} pmix.bindto=s:core pmix.preloadfiles=s:data`,
      "spawn 1 opt/bin/show pmix.preloadbin pmix.preloadfiles=s:data pmix.cpulist=s:1 pmix.host=s:n3",
    ]);
    expect(lines).toEqual([expect.stringMatching(/^slurm4dmr[\d.]+ {3}C 1 cargo$/), "sub 1 x:y unset 1 cargo"]);
  });

  test("gives its children their parent, their programs and their place in the job", async () => {
    const keys = [
      "self~pmix.parent",
      "own~pmix.job.napps",
      "self~pmix.appnum",
      "self~pmix.grank",
      "self~pmix.nrank",
      "parent~pmix.job.size",
    ];
    const { of } = await alone([
      `spawn_nb 1 ./client ${keys.map((key) => `get~${key}`).join(" ")} + 1 ./client pmix.notecomp`,
      "get child pmix.job.size",
      "await -145",
    ]);
    expect(of("c0").map((line) => line.split("=")[1])).toEqual(["parent:0", "2", "0", "1", "1", "1"]);
    expect(of(0)[1]).toBe("get: 0 pmix.job.size=2");
  });

  test("restarts a process that fails, and tells the parent how all ended", async () => {
    cluster.write(
      "flaky",
      "#!/bin/sh\n[ $SLURM4DMR_TASK_RESTARTS = 2 ] || exec ./client 'exit 3'\nexec ./client 'get self pmix.reinc' fence",
    );
    const { of, status } = await alone([
      "spawn 1 ./flaky pmix.maxrestarts=u:2 pmix.note.jev pmix.host=s:n2",
      "await -174",
      "await -145",
      "spawn 2 ./client 1~exit~3 pmix.recover pmix.noteabproc",
      "await -201",
    ]);
    expect([status, ...of("c0")]).toEqual([0, "get: 0 pmix.reinc=2", "fence: 0"]);
    expect(of(0)[2]).toBe("await: -145 pmix.job.term.status=0 pmix.evproc=child pmix.exit.code=0");
    expect(of(0)[4]).toBe("await: -201 pmix.evproc=child:1 pmix.exit.code=3");
  });

  test("ends a child at its time limit, and has its slots back", async () => {
    const { of } = await alone(["spawn 7 sleep 300 pmix.job.time=i:1 pmix.notecomp", "await -145", "spawn 7 true"]);
    expect(of(0).slice(1)).toEqual([expect.stringContaining("pmix.job.term.status=-24"), "spawn: 0"]);
  });

  test("names a process set", async () => {
    const { of } = await alone([
      "spawn 2 sleep 300 pmix.pset.nm=s:sea pmix.host=s:n2",
      "await -55",
      "query pmix.qry.psets",
      "query pmix.qry.pmems pmix.pset.nm=s:sea",
      "control child pmix.jctrl.term",
    ]);
    expect(of(0).slice(1, 4)).toEqual([
      "await: -55 pmix.pset.nm=sea",
      "query: 0 pmix.qry.psets=sea",
      "query: 0 pmix.qry.pmems=[child:0 child:1]",
    ]);
  });
});

describe("connected processes", () => {
  const child = (...calls) =>
    `spawn 1 ./client ${calls.map((call) => call.replaceAll(" ", "~")).join(" ")} pmix.host=s:n2 pmix.recover`;

  test("disconnect once", async () => {
    const both = ["connect_nb", "disconnect_nb", "disconnect"];
    const { of } = await alone([
      child(...both.map((verb) => `${verb} parent,own`)),
      ...both.map((verb) => `${verb} own,child`),
    ]);
    expect(of("c0")).toEqual(["connect_nb: 0", "disconnect_nb: 0", "disconnect: -158"]);
  });

  test.each([
    ["dies", ["exit 9"], 9],
    ["finalizes without disconnecting", [], 0],
  ])("hear of one that %s", async (_, last, code) => {
    const { of } = await alone([child("connect parent,own", ...last), "connect own,child", "await -200"]);
    expect(of(0)[2]).toBe(`await: -200 pmix.evproc=child:0 pmix.exit.code=${code}`);
  });
});

describe("a child's output", () => {
  test("is tagged, stamped, merged or put into files", async () => {
    const { lines } = await alone([
      "spawn 1 sh -c echo~a>&2 pmix.iof.tag pmix.iof.ts pmix.iof.mrg",
      "spawn 2 ./where pmix.iof.file=s:log pmix.host=s:n3",
    ]);
    expect(lines).toEqual([expect.stringMatching(/^\[\d{4}-.*Z\]\[slurm4dmr[\d.]+,0\]<stderr>: a$/)]);
    expect(cluster.read("log.1.out")).toBe("1@n3\n");
  });

  test("is pulled until it is deregistered, and its input is pushed", async () => {
    const { lines, of } = await alone([
      "spawn 1 cat pmix.fwd.stdin pmix.host=s:n2",
      "pull child pmix.iof.xml pmix.iof.redir",
      "push child:0 a<b\n",
      "lines 1",
      "unpull",
      "push child:0 later\n",
      "push child:0",
    ]);
    // libpmix 4.2 answers a deregistration with a status that it never set.
    expect(of(0).filter((line) => !/: 0$|^unpull/.test(line))).toEqual([]);
    expect(lines).toEqual([
      "later",
      expect.stringMatching(/^pulled <stdout nspace="[^"]+" rank="0">a&#60;b&#10;<\/stdout>$/),
    ]);
  });

  test.each([
    ["old", "pulled 9"],
    ["new", "pulled 1"],
  ])("is cached for a later pull, which drops the %sest", async (drop, line) => {
    const { lines } = await alone([
      "spawn 1 seq 9 pmix.notecomp",
      "await -145",
      `pull child pmix.iof.csize=u:2 pmix.iof.${drop}`,
      "lines 1",
    ]);
    expect(lines.at(-1)).toBe(line);
  });
});

describe("the allocation", () => {
  const events = async (id) =>
    (await cluster.controller.call("jobEvents", { id })).flatMap(({ kind, nodes }) =>
      /grew|shrank/.test(kind) ? `${kind} ${nodes}` : [],
    );
  const lastJob = async () => (await cluster.controller.call("listJobs", { endedSince: 0 })).at(-1).id;

  test("grows for added hosts, whose processes form a set and see the new size", async () => {
    const { of } = await alone(
      [
        "spawn 1 ./client get~own~pmix.alist get~own~pmix.univ.size get~own~pmix.num.anodes pmix.addhost=s:n3 pmix.host=s:n3",
        "await -55",
        "spawn 1 true pmix.addhost=s:n9",
      ],
      "-w n1 --exclusive",
    );
    expect(of("c0")).toEqual(["get: 0 pmix.alist=n1,n3", "get: 0 pmix.univ.size=4", "get: 0 pmix.num.anodes=2"]);
    expect(of(0).slice(1)).toEqual([expect.stringMatching(/pset.nm=slurm4dmr:..\d+.added.1$/), "spawn: -188"]);
    expect(await events(await lastJob())).toEqual(["grew n1,n3"]);
  });

  test("names the processes of the nodes that it releases", async () => {
    const calls = [
      "spawn 2 sh -c exec~sleep~$((PMIX_RANK?0:300)) pmix.host=s:n1:1,n2 pmix.noteproc",
      "await -201",
      "allocate 3 pmix.alloc.nlist=s:n2",
      "await -55",
      "control child pmix.jctrl.kill",
    ];
    expect((await alone(calls, "-w n1,n2 --exclusive")).of(0)[3]).toMatch(/pset.nm=slurm4dmr:..\d+.removed.1$/);
  });

  test("is extended and released, in nodes and in time", async () => {
    const { of } = await alone(
      [
        "allocate 2 pmix.alloc.nnodes=U:2 pmix.alloc.time=u:600 pmix.alloc.reqid=s:mine",
        "query pmix.time.remaining",
        "allocate 2 pmix.alloc.nnodes=U:5",
        "allocate 3 pmix.alloc.nlist=s:n1",
        "allocate 3 pmix.alloc.nlist=s:n2",
        "allocate 1 pmix.alloc.nnodes=U:1",
      ],
      "-w n1 --exclusive -t 10",
    );
    expect(of(0).map((line) => line.replace(/ pmix.alloc.id=\d+/, ""))).toEqual([
      "allocate: 0 pmix.alloc.nnodes=2 pmix.alloc.nlist=n2,n3 pmix.alloc.reqid=mine",
      expect.stringMatching(/=1(200|1\d\d)$/),
      "allocate: -29",
      "allocate: -28",
      "allocate: 0 pmix.alloc.nnodes=1 pmix.alloc.nlist=n2",
      "allocate: -47",
    ]);
    expect(await events(await lastJob())).toEqual(["grew n1,n2,n3", "shrank n1,n3"]);
  });
});
