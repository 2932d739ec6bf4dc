// PMIx_Query_info. libpmix does not say who asks, so a question is about the job that it names, or else this node's.
import { type Attribute, type Query, Status } from "../../../native/pmix/types.ts";
import { sum } from "../../../protocol/counts.ts";
import type { JobId, JobView } from "../../../protocol/job.ts";
import type { ResultOf } from "../../../protocol/link/link.ts";
import { jobIdOf } from "../../ranks.ts";
import type { PmixLeadApi, ProcessSet } from "../api.ts";
import { Directives, Refused } from "../directives.ts";
import { unfoldProcs } from "../procs.ts";
import type { NodeHost } from "./host.ts";
import { honouredBy, hostSupport } from "./support.ts";
import { namedJob } from "./tools.ts";
import { type Answer, statusOf } from "./upcalls.ts";

type Described = ResultOf<PmixLeadApi["pmixDescribeJob"]>;
type Typed = Attribute extends infer Each ? (Each extends [string, ...infer Rest] ? Rest : never) : never;

const QUALIFIERS =
  "nspace jobid alloc.id procid rank hname alloc.queue pset.nm grp.id qry.rfsh qry.local qry.avg qry.minmax host.attrs host.fns euid egid".split(
    " ",
  );

function found<Value>(value: Value | undefined, status: number = Status.notFound): Value {
  if (value === undefined) throw new Refused(status);
  return value;
}

function answerers(host: NodeHost, qualifiers: Directives): Record<string, () => Typed | Promise<Typed>> {
  const { controller, node } = host;
  const named = namedJob(qualifiers);
  const jobsHere = (): JobId[] =>
    named ? [named] : [...new Set([...host.worlds.keys()].flatMap((name) => jobIdOf(name) ?? []))];
  const only = <Item>(items: Item[]): Item => found(items.length === 1 ? items[0] : undefined, Status.badParameter);
  const [proc] = qualifiers.procs("procid") ?? [];
  const namespace = (): string => qualifiers.text("nspace") ?? proc?.namespace ?? only([...host.worlds.keys()]);

  const describe = (ids: JobId[]): Promise<Described[]> =>
    Promise.all(
      ids.map((id) =>
        host
          .ask("pmixDescribeJob", { namespace: `slurm4dmr.${id}.` })
          .catch(() => ({ worlds: [], sets: [], groups: [] })),
      ),
    );
  const job = async (): Promise<JobView> =>
    found((await controller.call("listJobs", { refs: [{ id: only(jobsHere()) }] }))[0]);
  const procs = async (here: boolean) =>
    (await host.ask("pmixListProcs", { namespace: namespace() })).filter(
      (row) => !here || row.node === (qualifiers.text("hname") ?? node.name),
    );
  const sets = async (kind: "sets" | "groups"): Promise<ProcessSet[]> =>
    (await describe(jobsHere())).flatMap((one) => one[kind]);
  const members = async (kind: "sets" | "groups", key: string): Promise<Typed> => [
    "procs",
    unfoldProcs(found((await sets(kind)).find(({ name }) => name === qualifiers.text(key))).members),
  ];

  async function runningWorlds(): Promise<Described["worlds"]> {
    const ids = named
      ? [named]
      : (await controller.call("listJobs", { states: ["RUNNING", "SUSPENDED"] })).map(({ id }) => id);
    return (await describe(ids)).flatMap(({ worlds }) => worlds).filter(({ status }) => status === null);
  }

  async function memory(here: boolean): Promise<number[]> {
    const rank = qualifiers.count("rank") ?? proc?.rank;
    const rows = (await procs(here)).filter(({ pid }) => pid > 0);
    const one = rows.filter((row) => row.proc.rank === rank);
    return (one.length > 0 ? one : rows).map(({ memoryMb }) => memoryMb);
  }
  const mean = (figures: number[]): number => sum(figures) / (figures.length || 1);
  const daemonMb = (): number => process.memoryUsage.rss() / 2 ** 20;

  return {
    "qry.ns": async () => ["string", (await runningWorlds()).map((world) => world.namespace).join(",")],
    "qry.nsinfo": async () => [
      "attributes",
      (await runningWorlds()).map(
        (world): Attribute => [
          "pmix.job.arr",
          "attributes",
          [
            ["pmix.nspace", "string", world.namespace],
            ["pmix.cmd.line", "string", world.command],
          ],
        ],
      ),
    ],
    "qry.ptable": async () => ["procTable", await procs(false)],
    "qry.lptable": async () => ["procTable", await procs(true)],
    async "qry.jst"() {
      const worlds = (await describe(jobsHere())).flatMap((one) => one.worlds);
      return ["status", found(worlds.find((world) => world.namespace === namespace())).status ?? Status.inProgress];
    },
    "query.alloc": async () => ["string", (await job()).state],
    async "time.remaining"() {
      const { timeLimitSeconds, elapsedSeconds } = await job();
      return ["uint32", timeLimitSeconds === null ? 2 ** 32 - 1 : Math.max(0, timeLimitSeconds - elapsedSeconds)];
    },
    "qry.qlst": async () => ["string", (await controller.call("listPartitions", {})).map(({ name }) => name).join(",")],
    async "qry.qst"() {
      const [partitions, jobs] = await Promise.all([
        controller.call("listPartitions", {}),
        controller.call("listJobs", { states: ["PENDING", "RUNNING"] }),
      ]);
      const count = (name: string, state: string): number =>
        jobs.filter((one) => one.partition === name && one.state === state).length;
      const wanted = partitions.filter(({ name }) => name === (qualifiers.text("alloc.queue") ?? name));
      found(wanted[0]);
      return [
        "attributes",
        wanted.map(
          ({ name, up }): Attribute => [
            name,
            "string",
            `${up ? "up" : "down"} running=${count(name, "RUNNING")} pending=${count(name, "PENDING")}`,
          ],
        ),
      ];
    },
    async "qry.mem"() {
      const figures = await memory(qualifiers.flag("qry.local"));
      const result: Attribute[] = [
        ["pmix.dmn.mem", "float", daemonMb()],
        ["pmix.cl.mem.avg", "float", mean(figures)],
      ];
      if (qualifiers.flag("qry.minmax") && figures.length > 0)
        result.push(
          ["pmix.descr.minval", "float", figures.reduce((a, b) => Math.min(a, b))],
          ["pmix.descr.maxval", "float", figures.reduce((a, b) => Math.max(a, b))],
        );
      return ["attributes", result];
    },
    "dmn.mem": () => ["float", daemonMb()],
    "cl.mem.avg": async () => ["float", mean(await memory(true))],
    pmem: () => ["uint64", node.resources.memoryMb * 2 ** 20],
    "qry.psetnum": async () => ["size", (await sets("sets")).length],
    "qry.psets": async () => ["string", (await sets("sets")).map(({ name }) => name).join(",")],
    "qry.pmems": () => members("sets", "pset.nm"),
    "qry.pgrpnum": async () => ["size", (await sets("groups")).length],
    "qry.pgrp": async () => ["strings", (await sets("groups")).map(({ name }) => name)],
    "qry.pgrpmems": () => members("groups", "grp.id"),
    "qry.attrs"() {
      const names = qualifiers.find("host.attrs")?.value;
      const wanted = hostSupport().filter(
        ([name]) => typeof names !== "string" || [name, "all"].some((one) => names.split(",").includes(one)),
      );
      return ["attributes", wanted.map(([name, keys]): Attribute => [name, "strings", keys])];
    },
    "qry.spawn": () => ["string", (honouredBy("spawn") ?? []).map((key) => `pmix.${key}`).join(",")],
    "qry.quals": () => ["string", QUALIFIERS.map((key) => `pmix.${key}`).join(",")],
    "qry.keys": () => [
      "string",
      Object.keys(answerers(host, qualifiers))
        .map((key) => `pmix.${key}`)
        .join(","),
    ],
  };
}

/** One attribute for each key that has an answer, in the order asked. */
export async function answerQueries(host: NodeHost, queries: Query[]): Promise<Answer<"query">> {
  const asked = queries.flatMap(({ keys, qualifiers }) =>
    keys.map(async (key) => {
      const directives = new Directives(qualifiers);
      directives.allow(QUALIFIERS);
      const [, answer] = Object.entries(answerers(host, directives)).find(([own]) => key === `pmix.${own}`) ?? [];
      return [key, ...(await found(answer, Status.notSupported)())] as Attribute;
    }),
  );
  const outcomes = await Promise.all(asked.map((answer) => answer.catch(statusOf)));
  const result = outcomes.filter((outcome) => typeof outcome !== "number");
  const failure = outcomes.find((outcome) => typeof outcome === "number");
  return {
    status: failure === undefined ? Status.success : result.length > 0 ? Status.partialSuccess : failure,
    result,
  };
}
