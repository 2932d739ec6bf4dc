// The standard's reserved keys: what a PMIx server tells its clients about a world, realm by realm.
import { mkdirSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import type { PmixServer } from "../../../native/pmix/server.ts";
import type { Attribute } from "../../../native/pmix/types.ts";
import { system } from "../../../native/process/system.ts";
import { CLUSTER_NAME } from "../../../protocol/environment.ts";
import type { Node } from "../../node.ts";
import type { TasksLaunch, WorldMap } from "../../peer-api.ts";
import { groupRanks, jobIdOf } from "../../ranks.ts";
import type { Session } from "../../tasks/session.ts";
import { affinity } from "../../tasks/task.ts";
import { processMapping, universeSize } from "../world-map.ts";
import { fabricCoordinates } from "./fabric.ts";

/** What only the node that runs the tasks knows. */
export interface LocalAttributes {
  node: string;
  ofJob: Attribute[];
  ofNode: Attribute[];
  ofRank: Map<number, Attribute[]>;
}

const places = new Map<string, Attribute[]>();

/** Where those CPUs lie, and how far the devices are from them. */
function placeOf(server: PmixServer, cpuset: string): Attribute[] {
  let place = places.get(cpuset);
  if (!place) {
    const { locality, distances } = server.locateCpus(cpuset);
    place = [["pmix.cpuset", "string", cpuset]];
    if (locality) place.push(["pmix.locstr", "string", locality]);
    if (distances) place.push(["pmix.dev.dist", "packed", distances]);
    places.set(cpuset, place);
  }
  return place;
}

export function localAttributes(
  server: PmixServer,
  node: Node,
  launch: TasksLaunch,
  { dir }: Session,
): LocalAttributes {
  const { tasks, world } = launch;
  const cpusets = tasks.map((_, localId) => {
    const bound = affinity(node, launch, localId);
    return `hwloc:${[...new Set(bound.length > 0 ? bound : system.allowedCpus())]}`;
  });
  const packages = cpusets.map((cpuset) => /SK[^:]*/.exec(String(placeOf(server, cpuset)[1]?.[2]))?.[0]);
  const ofRank = tasks.map(({ rank }, localId): [number, Attribute[]] => {
    const own = join(dir, String(rank));
    mkdirSync(own, { mode: 0o700 });
    const packageRank = packages.slice(0, localId).filter((other) => other === packages[localId]).length;
    return [
      rank,
      [
        ["pmix.pdir", "string", own],
        ["pmix.pkgrank", "uint16", packageRank],
        ...placeOf(server, cpusets[localId] ?? ""),
      ],
    ];
  });
  return {
    node: node.name,
    ofJob: [
      ["pmix.srv.nspace", "string", `slurm4dmr.agent.${node.name}`],
      ["pmix.srv.rank", "rank", 0],
      ["pmix.tmpdir", "string", node.sharedMemory],
      ["pmix.nsdir", "string", dir],
      ["pmix.tdir.rmclean", "bool", true],
      ["pmix.lcpus", "strings", cpusets],
      ["pmix.lprocs", "procs", tasks.map(({ rank }) => ({ namespace: world.namespace, rank }))],
    ],
    ofNode: [
      // Local nodes share their host, and an alias that they shared too would make them one node.
      ...(node.singleHost || node.name === hostname()
        ? []
        : [["pmix.alias", "string", hostname()] satisfies Attribute]),
      ["pmix.pmem", "uint64", node.resources.memoryMb * 2 ** 20],
      fabricCoordinates(
        node,
        world.nodes.findIndex(({ name }) => name === node.name),
      ),
    ],
    ofRank: new Map(ofRank),
  };
}

/** The keys that libpmix knows as a session's. Given alone, they replace their earlier values. */
function sessionKeys(world: WorldMap): Attribute[] {
  return [
    ["pmix.session.id", "uint32", jobIdOf(world.namespace) ?? 0],
    ["pmix.clid", "string", CLUSTER_NAME],
    ["pmix.rm.name", "string", CLUSTER_NAME],
    ["pmix.univ.size", "uint32", universeSize(world)],
  ];
}

/** To be given once for a job: libpmix appends these, reads the first, and sends them all to every later process. */
export function sessionRealm(world: WorldMap): Attribute {
  const slots = universeSize(world);
  const attributes: Attribute[] = [
    ["pmix.session.id", "uint32", jobIdOf(world.namespace) ?? 0],
    ["pmix.max.size", "uint32", slots],
    ["pmix.num.slots", "uint32", slots],
    ["pmix.num.anodes", "uint32", world.nodes.length],
    ["pmix.num.nodes", "uint32", world.nodes.filter(({ tasks }) => tasks > 0).length],
    ["pmix.alist", "string", world.nodes.map(({ name }) => name).join(",")],
  ];
  return ["pmix.ssn.arr", "attributes", attributes];
}

/** The standard has these in a process's realm, and Open MPI looks in the job's. */
function origin({ parent }: WorldMap): Attribute[] {
  return parent
    ? [
        ["pmix.spawned", "bool", true],
        ["pmix.parent", "proc", parent],
      ]
    : [];
}

function jobRealm(world: WorldMap, groups: Map<string, number[]>): Attribute[] {
  const { namespace, hosts, apps } = world;
  return [
    ["pmix.nspace", "string", namespace],
    ["pmix.jobid", "string", namespace],
    ["pmix.job.size", "uint32", hosts.length],
    ["pmix.job.napps", "uint32", apps.length],
    ["pmix.offset", "rank", world.firstGlobalRank],
    ["pmix.max.size", "uint32", universeSize(world)],
    ["pmix.num.slots", "uint32", universeSize(world)],
    ["pmix.num.nodes", "uint32", groups.size],
    ["pmix.num.anodes", "uint32", world.nodes.length],
    ["pmix.alist", "string", world.nodes.map(({ name }) => name).join(",")],
    ["pmix.nmap", "string", [...groups.keys()].join(",")],
    ["pmix.pmap", "string", [...groups.values()].join(";")],
    ["pmix.anlmap", "string", processMapping(hosts)],
    ["pmix.cmd.line", "string", apps.map(({ argv }) => argv.join(" ")).join(" : ")],
    ...origin(world),
  ];
}

function appRealm(world: WorldMap, number: number, ranks: number[]): Attribute[] {
  const { argv = [], cwd = "", mapping = "", processSet } = world.apps[number] ?? {};
  const nodes = new Set(ranks.map((rank) => world.hosts[rank]));
  return [
    ["pmix.appnum", "uint32", number],
    ["pmix.app.size", "uint32", ranks.length],
    ["pmix.max.size", "uint32", ranks.length],
    ["pmix.num.slots", "uint32", ranks.length],
    ["pmix.num.nodes", "uint32", nodes.size],
    ["pmix.nlist", "string", [...nodes].join(",")],
    ["pmix.aldr", "rank", ranks[0] ?? 0],
    ["pmix.wdir", "string", cwd],
    ["pmix.app.argv", "string", argv.join(" ")],
    ["pmix.apmap.type", "string", mapping],
    ["pmix.pset.nms", "strings", processSet ? [processSet] : []],
  ];
}

export function worldAttributes(world: WorldMap, local?: LocalAttributes): Attribute[] {
  const [groups, apps] = [groupRanks(world.hosts), groupRanks(world.appNumbers)];
  const appRanks = new Map([...apps.values()].flatMap((ranks) => ranks.map((rank, offset) => [rank, offset])));
  const realm = (key: string, attributes: Attribute[]): Attribute => [`pmix.${key}`, "attributes", attributes];

  const nodeRealms = world.nodes.flatMap(({ name, slots, tasks }, nodeId) => {
    const ranks = groups.get(name) ?? [];
    if (ranks.length === 0) return [];
    const ofNode = realm("node.arr", [
      ["pmix.hname", "string", name],
      ["pmix.nodeid", "uint32", nodeId],
      ["pmix.node.size", "uint32", tasks],
      ["pmix.max.size", "uint32", slots],
      ["pmix.num.slots", "uint32", slots],
      ["pmix.ndosub", "bool", tasks > slots],
      ...(local?.node === name ? local.ofNode : []),
    ]);
    const ofRanks = ranks.map((rank, localRank) =>
      realm("pdata", [
        ["pmix.rank", "rank", rank],
        ["pmix.grank", "rank", world.firstGlobalRank + rank],
        ["pmix.appnum", "uint32", world.appNumbers[rank] ?? 0],
        ["pmix.apprank", "rank", appRanks.get(rank) ?? 0],
        ["pmix.lrank", "uint16", localRank],
        ["pmix.nrank", "uint16", world.nodeRanks[rank] ?? 0],
        ["pmix.nodeid", "uint32", nodeId],
        ["pmix.reinc", "uint32", 0],
        ...origin(world),
        ...(local?.ofRank.get(rank) ?? []),
      ]),
    );
    return [ofNode, ...ofRanks];
  });
  return [
    ...sessionKeys(world),
    ...jobRealm(world, groups),
    ...[...apps].map(([number, ranks]) => realm("app.arr", appRealm(world, number, ranks))),
    ...nodeRealms,
    ...(local?.ofJob ?? []),
  ];
}
