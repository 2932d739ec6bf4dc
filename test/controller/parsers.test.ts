// Whatever text a user gives, it is understood or refused in one line. test/slow runs these for longer.
import fc from "fast-check";
import { expect, test } from "vitest";
import { readDescription } from "../../controller/api/slurm/description.ts";
import { parseConstraint } from "../../controller/core/model/constraint.ts";
import { formatDependency, parseDependency } from "../../controller/core/model/dependency.ts";
import { Heap } from "../../controller/core/model/heap.ts";
import {
  difference,
  foldIndexSet,
  intersection,
  parseIndexSet,
  sizeOf,
} from "../../controller/core/model/index-set.ts";
import { Failure } from "../../protocol/errors.ts";
import { configFrom, startModel } from "./support/model.ts";

/** Near misses find more faults than noise does. */
const textOf = (...words) =>
  fc
    .array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...words) }, fc.string({ unit: "binary", maxLength: 2 })))
    .map((parts) => parts.join(""));
const numbers = ["0", "1", "7", "10", "99999999999999999999"];

const slurmFields = [
  "nodes",
  "tasks",
  "time_limit",
  "begin_time",
  "environment",
  "argv",
  "hold",
  "tres_per_node",
  "signal",
  "required_nodes",
  "shared",
];
const slurmValue = fc.oneof(
  fc.jsonValue({ maxDepth: 1 }),
  fc.record({ set: fc.boolean(), number: fc.jsonValue({ maxDepth: 0 }) }),
);

test.each([
  ["an array", textOf(...numbers, ..."-:,%[]"), (array) => startModel({ cpus: [1] }).submit({ array })],
  [
    "a dependency",
    textOf(...numbers, ...":,?_*+", "afterok:", "after:", "aftercorr:", "singleton"),
    (dependency) => startModel().submit({ dependency }),
  ],
  ["a constraint", textOf(..."ab&|,()[]*! "), (text) => parseConstraint(text).holds(["a"])],
  [
    "a configuration",
    textOf(
      ...numbers,
      ...'\n\n  ="\\#[],:',
      "NodeName=n",
      "PartitionName=",
      "KillWait=",
      "Gres=gpu",
      "MaxTime=",
      "Nodes=",
      "Include ",
      "SchedulerParameters=",
      "constructor=",
    ),
    configFrom,
  ],
  ["slurmrestd's job", fc.dictionary(fc.constantFrom(...slurmFields), slurmValue, { maxKeys: 2 }), readDescription],
])("%s is understood or refused", (_, input, parse) => {
  const property = fc.property(input, (value) => {
    try {
      parse(value);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      expect(error.message).not.toMatch(/\p{Cc}/u);
    }
  });
  fc.assert(property);
});

const range = fc.tuple(fc.nat(60), fc.nat(30), fc.integer({ min: 1, max: 4 }));
const indexList = fc.array(range, { minLength: 1, maxLength: 4 }).map((ranges) => ({
  text: ranges.map(([first, span, step]) => `${first}-${first + span}:${step}`).join(","),
  members: new Set(
    ranges.flatMap(([first, span, step]) =>
      Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => first + i * step),
    ),
  ),
}));
const membersOf = (set) =>
  new Set(Array.from({ length: 100 }, (_, i) => i).filter((i) => sizeOf(intersection(set, parseIndexSet(`${i}`))) > 0));

test("index sets agree with plain sets, and survive being written and read", () => {
  const property = fc.property(indexList, indexList, (a, b) => {
    const set = parseIndexSet(a.text);
    expect([membersOf(parseIndexSet(foldIndexSet(set))), sizeOf(set)]).toEqual([a.members, a.members.size]);
    const rest = difference(set, intersection(set, parseIndexSet(b.text)));
    expect(membersOf(rest)).toEqual(new Set([...a.members].filter((index) => !b.members.has(index))));
  });
  fc.assert(property);
});

test("a dependency is shown as Slurm shows it", () => {
  expect(formatDependency(parseDependency("afterok:1:2_3?after:4+5?singleton"), (id) => id === 1)).toBe(
    "afterok:1_*(unfulfilled)?afterok:2_3(unfulfilled)?after:4+5(unfulfilled)?singleton(unfulfilled)",
  );
});

test("a heap gives its least item, whatever is added, moved and removed", () => {
  const property = fc.property(fc.array(fc.tuple(fc.nat(20), fc.option(fc.nat(50))), { size: "medium" }), (changes) => {
    const keys = new Map();
    const heap = new Heap((a, b) => keys.get(a) - keys.get(b));
    for (const [item, key] of changes) {
      if (key === null) {
        heap.delete(item);
        keys.delete(item);
      } else {
        keys.set(item, key);
        heap.put(item);
      }
      expect(keys.get(heap.first()) ?? Infinity).toBe(Math.min(...keys.values()));
    }
  });
  fc.assert(property);
});
