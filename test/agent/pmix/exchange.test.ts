// Reserved keys, data exchange, events, control, queries and resources, through a real libpmix client.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { quoted, startPmixCluster } from "./support.ts";

let cluster;
beforeAll(async () => {
  cluster = await startPmixCluster();
});
afterAll(() => cluster.stop());

const got = (lines) => lines.map((line) => line.replace(/^get: 0 pmix\./, ""));

describe("reserved keys", () => {
  test("describe each realm of a world of two programs", async () => {
    const expected = {
      "own pmix.univ.size": "8",
      "own pmix.alist": "n1,n2,n3,n4",
      "own pmix.clid": "slurm4dmr",
      "own pmix.num.anodes pmix.ssn.info": "4",
      "own pmix.job.size": "3",
      "own pmix.job.napps": "2",
      "own pmix.num.nodes": "2",
      "own pmix.nlist": "n1,n2",
      "own pmix.anlmap": "(vector,(0,1,2),(1,1,1))",
      "own pmix.srv.nspace": "slurm4dmr.agent.n2",
      "own pmix.app.size pmix.app.info pmix.appnum=u:0": "1",
      "own pmix.app.size pmix.app.info pmix.appnum=u:1": "2",
      "own pmix.aldr pmix.app.info pmix.appnum=u:1": "1",
      "own pmix.app.argv pmix.app.info pmix.appnum=u:0": "./client",
      "own pmix.lpeers": "2",
      "own pmix.local.size": "1",
      "own pmix.lldr": "2",
      "own pmix.lprocs": "[own:2]",
      "own pmix.node.size pmix.node.info pmix.hname=s:n1": "2",
      "own pmix.pmem pmix.node.info": String(4096 * 2 ** 20),
      "self pmix.appnum": "1",
      "self pmix.apprank": "1",
      "self pmix.grank": "2",
      "self pmix.nodeid": "1",
      "self pmix.reinc": "0",
      "self pmix.pkgrank": "0",
      "own:1 pmix.hname": "n1",
      "own:1 pmix.lrank": "1",
      "own:1 pmix.nrank": "1",
    };
    const calls = Object.keys(expected).map((call) => `2 get ${call}`);
    cluster.write("programs", `0 ./client\n1-2 ./client ${quoted(calls)}\n`);
    const { of } = await cluster.runClient("salloc -Q -N4 --exclusive srun -N2 -n3 --multi-prog programs");
    expect(got(of(2))).toEqual(
      Object.entries(expected).map(([call, value]) => `${/pmix\.(\S+)/.exec(call)[1]}=${value}`),
    );
  });

  test("give a process its directory, CPUs and place in the topology", async () => {
    const { of } = await cluster.calls("-N1 -n1 --cpu-bind=cores", [
      "get self pmix.pdir",
      "get self pmix.cpuset",
      "get self pmix.locstr",
    ]);
    expect(got(of(0)).join("\n")).toMatch(/^pdir=\/.*\/0\ncpuset=hwloc:\d+\nlocstr=.*HT\d+/);
  });

  test("give the node's network devices and their coordinates", async () => {
    const { of } = await cluster.calls("-N2 -n2", [
      "1 get own pmix.fab.devs",
      "1 get own pmix.fab.coord pmix.node.info",
      "1 fabric",
    ]);
    const loopback = `pmix.fabdev.mtu=${readFileSync("/sys/class/net/lo/mtu", "utf8").trim()}`;
    expect(of(1)[0]).toMatch(new RegExp(`pmix.dev.id=n2:lo pmix.hname=n2 [^\\]]*${loopback}`));
    expect(of(1)[1]).toMatch(/n2:lo@1,\d/);
    expect(of(1)[2]).toMatch(/^fabric: 0 .*pmix.fab.nverts=[1-9].*n2:lo/);
  });
});

describe("data", () => {
  test("travels with a fence, or is fetched on demand", async () => {
    const calls = [
      "0 put user.a=s:first",
      "fence own pmix.collect",
      "2 get own:0 user.a",
      "1 put user.b=s:second",
      "2 get own:1 user.b pmix.get.refresh",
      "fence",
    ];
    expect(
      (await cluster.calls("-N3 -n3", [...calls.slice(0, 4), "fence", ...calls.slice(4)]))
        .of(2)
        .filter((line) => line.startsWith("get")),
    ).toEqual(["get: 0 user.a=first", "get: 0 user.b=second"]);
  });

  test("a fence times out, and refuses what it cannot honour", async () => {
    const { of } = await cluster.calls("-N2 -n2", [
      "0 fence own pmix.timeout=i:1",
      "0 fence own !pmix.calgo=s:ring",
      "0 publish user.done",
      "1 lookup user.done pmix.wait=i:0",
    ]);
    expect(of(0)).toEqual(["fence: -24", "fence: -47", "publish: 0"]);
  });

  test("is published, looked up and unpublished within its range and lifetime", async () => {
    const { of } = await cluster.calls("-N2 -n2", [
      "0 publish user.near=s:n pmix.range=r:2",
      "0 publish user.once=s:o pmix.persist=P:1",
      "0 publish user.kept=s:k",
      "0 publish user.kept=s:again",
      "1 lookup user.kept pmix.wait=i:0",
      "1 lookup user.near",
      "1 lookup user.once",
      "1 lookup user.once",
      "1 unpublish user.kept",
      "fence",
      "0 lookup user.near",
      "0 unpublish user.kept",
      "0 lookup user.kept pmix.wait=i:0 pmix.timeout=i:1",
    ]);
    expect(of(0).slice(3)).toEqual([
      "publish: -53",
      "fence: 0",
      "lookup: 0 user.near=n",
      "unpublish: 0",
      "lookup: -24",
    ]);
    expect(of(1)).toEqual([
      "lookup: 0 user.kept=k",
      "lookup: -46",
      "lookup: 0 user.once=o",
      "lookup: -46",
      "unpublish: -46",
      "fence: 0",
    ]);
  });

  test("a group has a context id, and can be asked about", async () => {
    const { of } = await cluster.calls("-N2 -n2", [
      "construct own:0,own:1 pmix.grp.actxid",
      "0 query pmix.qry.pgrpmems pmix.grp.id=s:team",
      "fence",
      "destruct",
      "0 query pmix.qry.pgrpnum",
    ]);
    expect(of(1)[0]).toMatch(/^construct: 0 .*pmix.grp.ctxid=1/);
    expect(of(0).slice(1)).toEqual([
      "query: 0 pmix.qry.pgrpmems=[own:0 own:1]",
      "fence: 0",
      "destruct: 0",
      "query: 0 pmix.qry.pgrpnum=0",
    ]);
  });
});

describe("events", () => {
  test("a client's reach its peers on other nodes", async () => {
    const { of } = await cluster.calls("-N3 -n3", [
      "fence",
      "0 notify -3001 user.note=s:hello",
      "2 await -3001",
      "fence",
    ]);
    expect(of(2)[1]).toBe("await: -3001 user.note=hello");
  });

  test("the peers of a process that exits without finalizing hear of it, and the step fails", async () => {
    const { of, status } = await cluster.calls("-N2 -n2", ["fence", "1 exit 0", "await -200"]);
    expect([status, of(0)[1]]).toEqual([1, "await: -200 pmix.evproc=own:1 pmix.exit.code=0"]);
  });

  test("a missed heartbeat and a file that stops growing raise alerts on every node", async () => {
    cluster.write("log", "");
    const { of } = await cluster.calls("-N2 -n2", [
      "0 monitor -109 pmix.monitor.mbeat pmix.monitor.btime=u:1",
      `1 monitor -110 pmix.monitor.fmon=s:${cluster.cwd}/log pmix.monitor.fsize pmix.monitor.ftime=u:1 pmix.monitor.fdrop=u:1`,
      "await -109",
      "await -110",
      "fence",
    ]);
    for (const rank of [0, 1])
      expect(of(rank).slice(1, 3)).toEqual(["await: -109 pmix.evproc=own:0", "await: -110 pmix.evproc=own:1"]);
  });
});

describe("control", () => {
  test("aborting some ranks leaves the others running", async () => {
    const { of, status, stderr } = await cluster.calls("-N3 -n3", [
      "fence",
      "1 hang",
      "0 abort own:1 7",
      "await -200",
      "fence own:0,own:2",
    ]);
    expect([status, ...of(2).slice(1)]).toEqual([7, "await: -200 pmix.evproc=own:1 pmix.exit.code=137", "fence: 0"]);
    expect(stderr).toContain("rank 0 on n1 aborted some processes with status 7: on purpose");
  });

  test("pauses, resumes, signals and kills a process on another node", async () => {
    cluster.write(
      "target",
      "#!/bin/bash\ntrap 'echo >signalled' USR1; echo $$ >pid; echo >up; while :; do read -t 9 <> <(:); done",
    );
    cluster.write("state", '#!/bin/bash\nuntil grep -q "^State:.$1" /proc/$(cat pid)/status; do :; done');
    await cluster.shell("mkfifo up signalled");
    const { of, status } = await cluster.calls("-N1 -n1", [
      "spawn 1 ./target pmix.host=s:n2 pmix.notecomp",
      "sh cat~up",
      "control child pmix.jctrl.pause",
      "sh ./state~T",
      "control child pmix.jctrl.resume",
      "sh ./state~S",
      "control child:0 pmix.jctrl.sig=i:10",
      "sh cat~signalled",
      "control child:5 pmix.jctrl.kill",
      "control child !pmix.jctrl.pvn=s:n3",
      "control child pmix.jctrl.kill",
      "await -145",
    ]);
    expect(
      of(0)
        .filter((line) => line.startsWith("control"))
        .map((line) => Number(line.slice(9))),
    ).toEqual([0, 0, 0, -46, -47, 0]);
    expect([status, of(0).at(-1)]).toEqual([0, expect.stringContaining("pmix.job.term.status=-184")]);
  });

  test("removes the files that a process registered", async () => {
    cluster.write("litter", "");
    await cluster.calls("-N1 -n1", [`control self pmix.reg.cleanup=s:${cluster.cwd}/litter`]);
    await cluster.shell("srun true");
    expect(existsSync(join(cluster.cwd, "litter"))).toBe(false);
  });
});

test("queries tell of namespaces, processes, the job, the queues and what is supported", async () => {
  const answers = {
    "pmix.qry.ns": /=slurm4dmr\.\d+\.0\.0\.0$/,
    "pmix.qry.nsinfo": /pmix.cmd.line=.\/client/,
    "pmix.qry.ptable pmix.nspace=s:own": /=\[0\/n1\/.\/client\/pid\/5 1\/n2\/.\/client\/pid\/5\]/,
    "pmix.qry.lptable pmix.nspace=s:own": /=\[1\/n2\/.\/client\/pid\/5\]/,
    "pmix.qry.jst pmix.nspace=s:own": /=-156$/,
    "pmix.query.alloc": /=RUNNING$/,
    "pmix.time.remaining": /=(600|5\d\d)$/,
    "pmix.qry.qlst": /=main$/,
    "pmix.qry.qst": /main=up running=1 pending=0/,
    "pmix.qry.mem": /pmix.dmn.mem=[1-9]\d+ pmix.cl.mem.avg=[1-9]/,
    "pmix.qry.spawn": /pmix.addhost/,
    "pmix.qry.keys": /pmix.qry.ptable/,
    // libpmix 5 keeps this query from the host, and loses the functions' names on the way.
    ...((await cluster.shell("pkg-config --modversion pmix")).startsWith("4.")
      ? { "pmix.qry.attrs pmix.host.attrs=s:spawn": /^query: 0 .*spawn=/ }
      : { "pmix.qry.attrs pmix.host.fns": /^query: 0 .*spawn/ }),
    "pmix.qry.auths": /^query: -47$/,
    "pmix.qry.ptable pmix.nspace=s:slurm4dmr.999.0.0.0": /^query: -46$/,
  };
  const { of } = await cluster.calls(
    "-N2 -n2",
    [...Object.keys(answers).map((query) => `1 query ${query}`), "fence"],
    "-N2 -t 10",
  );
  expect(of(1).slice(0, -1)).toEqual(Object.values(answers).map((pattern) => expect.stringMatching(pattern)));
});
