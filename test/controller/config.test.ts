import { expect, test } from "vitest";
import { loadConfig } from "../../controller/config/load.ts";
import { rulesFor } from "../../controller/config/rules.ts";
import { configFrom } from "./support/model.ts";

const clean = `# für den Cluster
KillWait=5 DefMemPerCPU=100
NodeName=DEFAULT Features=old
NodeName=n[1-2] Features=schnell,größer Gres=gpu:a100:2,gpu:1
NodeName=n3 CPUs=2
PartitionName=short Nodes=n[1-2] MaxTime=1:30:00 OverSubscribe=EXCLUSIVE
PartitionName=long Nodes=ALL Default=YES
`;

test("a file changes only what it names", () => {
  const { config, warnings } = configFrom(clean);
  expect(warnings).toEqual([]);
  expect(config).toMatchObject({ killWaitSeconds: 5, defaultMemoryPerCpuMb: 100, launchType: "pmix", backfill: true });
  expect([...config.nodes.values()].slice(1)).toEqual([
    { features: ["schnell", "größer"], gpus: 3 },
    { features: ["old"], cpus: 2 },
  ]);
  expect(config.partitions).toMatchObject([
    { name: "short", nodes: ["n1", "n2"], maxTimeSeconds: 5400, exclusive: true, isDefault: false },
    { name: "long", nodes: null, maxTimeSeconds: null, isDefault: true },
  ]);
  expect(loadConfig(undefined).config.partitions).toMatchObject([{ name: "main", isDefault: true }]);
});

test.each([
  ["a byte-order mark", `\uFEFF${clean}`],
  ["UTF-16", Buffer.from(`\uFEFF${clean}`, "utf16le")],
  ["a legacy encoding", Buffer.from(clean, "latin1")],
  ["DOS line ends", clean.replaceAll("\n", "\r\n")],
  ["no last newline", clean.trimEnd()],
  ["tabs and blank lines", clean.replaceAll(" ", "\t").replaceAll("\n", " \n\n\t")],
  ["keys in another case", clean.replace(/\w+=/g, (key) => key.toUpperCase())],
  ["blanks around =", clean.replaceAll("=", " = ")],
  ["continuation lines and comments", clean.replaceAll(" Gres", " \\\n  Gres").replace("CPUs=2", 'CPUs="2" # small')],
])("%s makes no difference", (_, content) => {
  expect(configFrom(content)).toEqual(configFrom(clean));
});

test.each([
  ["\nKilWait=3", /conf:2: unknown key KilWait; did you mean KillWait\?$/],
  ["PartitionName=a MaxTme=3", /conf:1: unknown key MaxTme; did you mean MaxTime\?$/],
  ["KillWait=soon", /conf:1: KillWait cannot be "soon"; give a whole number/],
  ["KillWait", /conf:1: cannot read "KillWait"; write settings as Key=value/],
  ["NodeName=", /conf:1: NodeName needs a host list/],
  ["NodeName=n[3-1]", /conf:1: invalid host list/],
  ["NodeName=n1 Gres=gpu:9999", /conf:1: Gres cannot be/],
  ["NodeName=n1\nNodeName=n[1-2]", /conf:2: node n1 is described twice/],
  ["PartitionName=a MaxTime=5 DefaultTime=6", /DefaultTime is above MaxTime/],
  ["Include conf", /include each other/],
  ["Include absent", /absent: cannot read this configuration file \(ENOENT\)/],
])("%j is refused", (content, message) => {
  expect(() => configFrom(content)).toThrow(message);
});

test("a key of Slurm's that does not apply gives a warning", () => {
  const { warnings } = configFrom("SlurmctldHost=head\nSchedulerParameters=defer\nNodeName=n1 Weight=2 Gres=nic:1");
  expect(warnings.map((text) => /conf:(.*) does not apply/.exec(text)[1])).toEqual([
    "1: SlurmctldHost",
    "2: the scheduler parameter defer",
    "3: Weight",
    "3: the resource nic:1",
  ]);
});

test("a relative path starts at the file", () => {
  expect(configFrom("LaunchType=./mine.mjs").config.launchType).toMatch(/^\/.*\/mine.mjs$/);
});

test("nodes that the instance lacks are passed over, unless that leaves nowhere to run", () => {
  const { config } = configFrom("PartitionName=site Nodes=c[1-9].example.org");
  expect(rulesFor(config, ["c2", "d1"]).partitions[0].nodes).toEqual(["c2"]);
  expect(() => rulesFor(config, ["n1"])).toThrow("site, has none of this instance's nodes, n1");
});
