import type { NodeView } from "../../protocol/node.ts";
import { flag, listOption, type OptionValues, option, type Parser } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { hosts } from "../../protocol/options/values.ts";
import { tableOptions } from "../slurm/listing.ts";
import { isBusy, isResponding } from "../slurm/node-facts.ts";

type NodeTest = (node: NodeView) => boolean;

const NEVER_HERE =
  "comp completing unknown future reserved perfctrs cloud powering_down powered_down power_down powering_up fail maint planned reboot";

/** An abbreviation means the first that it fits. */
const STATE_TESTS: [name: string, test: NodeTest][] = [
  ["down", ({ state }) => state === "DOWN"],
  ["idle", ({ state }) => state === "IDLE"],
  ["allocated", isBusy],
  ["mixed", ({ state, draining }) => state === "MIXED" && !draining],
  ["drain", ({ draining }) => draining],
  ["drained", (node) => node.draining && !isBusy(node)],
  ["draining", (node) => node.draining && isBusy(node)],
  ["drng", (node) => node.draining && isBusy(node)],
  ["no_respond", (node) => !isResponding(node)],
  ["all", () => true],
  ...NEVER_HERE.split(" ").map((name): [string, NodeTest] => [name, () => false]),
];

const stateTest: Parser<NodeTest> = (text) => {
  const tests = text.split(/[,&]/).map((word) => {
    const wanted = word.toLowerCase();
    const found =
      STATE_TESTS.find(([name]) => name === wanted) ?? STATE_TESTS.find(([name]) => wanted && name.startsWith(wanted));
    if (found) return found[1];
    throw new Refusal([`Bad state string: "${word}"`, `valid states: ${STATE_TESTS.map(([name]) => name).join(",")}`]);
  });
  return (node) => tests[text.includes("&") ? "every" : "some"]((test) => test(node));
};

const options = {
  Node: flag("-N", "One line for each node and partition"),
  summarize: flag("-s", "One line for each partition"),
  "list-reasons": flag("-R", "Why nodes are down or drained"),
  partition: listOption("-p <names> *_PARTITION", "Only these partitions"),
  nodes: option("-n <hosts>", "Only these nodes", hosts),
  states: option("-t <states>", "Only nodes in one of these states, or with & in all", stateTest),
  dead: flag("-d", "Only nodes that do not respond"),
  responding: flag("-r", "Only nodes that respond"),
  exact: flag("-e", "Never group nodes of different sizes"),
  reservation: flag("-T", "List reservations, of which there are none"),
  ...tableOptions,
};

export type SinfoValues = OptionValues<typeof options>;

export const manual = {
  command: "sinfo",
  operands: "",
  summary: "Lists partitions and nodes.",
  examples: ["sinfo -Nl", "sinfo -h -t idle -o %N"],
  variablePrefix: "SINFO",
  options,
};
