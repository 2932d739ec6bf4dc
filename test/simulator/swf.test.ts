import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { formatRecord, parseSwf, readSwf } from "../../controller/simulator/swf.ts";
import { workloadOf } from "../../controller/simulator/workload.ts";
import { Failure } from "../../protocol/errors.ts";
import { makeTempDir } from "../support/shell.ts";

const FIRST = "1 0 5 100 4 99.5 -1 4 200 -1 1 1 1 -1 -1 -1 -1 -1";
const SECOND = "2 30 0 50 2 -1 -1 -1 60 -1 0 2 1 -1 -1 -1 -1 -1";
const CLEAN = `${FIRST}\n${SECOND}\n`;

const dir = makeTempDir();
afterAll(() => rmSync(dir, { recursive: true }));

function read(content) {
  writeFileSync(join(dir, "trace"), content);
  return readSwf(join(dir, "trace"));
}

test("fields are read by their place", () => {
  expect(read(CLEAN)).toMatchObject([
    { number: 1, submitTime: 0, runTime: 100, averageCpuTime: 99.5, requestedProcessors: 4, requestedTime: 200 },
    { number: 2, submitTime: 30, allocatedProcessors: 2, requestedProcessors: -1, status: 0, user: 2 },
  ]);
});

test.each(
  Object.entries({
    comments: `; Version: 2.2\n${FIRST} ; the first\n  ; indented\n# another kind\n${SECOND}\n`,
    "blank lines": `\n${FIRST}\n\n \t\n${SECOND}\n `,
    tabs: CLEAN.replaceAll(" ", "\t"),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    "a byte-order mark": `\uFEFF${CLEAN}`,
    "UTF-16": Buffer.from(`\uFEFF${CLEAN}`, "utf16le"),
    "Latin-1 in a comment": Buffer.from(`; Åke\n${CLEAN}`, "latin1"),
    "no last newline": CLEAN.trimEnd(),
    gzip: gzipSync(`\uFEFF${CLEAN}`),
  }),
)("a trace with %s reads as a clean one", (_, content) => {
  expect(read(content)).toEqual(read(CLEAN));
});

test.each([
  [SECOND.slice(0, 9), 'line 4: a job has 18 fields, and this line ("2 30 0 50") has 4'],
  [`${SECOND} ${SECOND}`, "has 36; put blanks between fields"],
  [SECOND.replace("50", "5O"), 'line 4: field 4 (run time) is "5O"; write a number'],
  [SECOND.replace("50", "0x50"), 'line 4: field 4 (run time) is "0x50"'],
  [SECOND.replace("50", "50,5"), 'line 4: field 4 (run time) is "50,5"'],
  [SECOND.replace("50", "1e999"), "write at most"],
  [SECOND.replace("50 2", "50 2.5"), 'field 5 (allocated processors) is "2.5"; write a whole number'],
])("the line %j is refused by its number", (line, message) => {
  expect(() => read(`; header\r\n\r\n${FIRST}\r\n${line}\r\n`)).toThrow(message);
});

test("a gzip file that was cut short is refused", () => {
  expect(() => read(gzipSync(CLEAN).subarray(0, 30))).toThrow("its gzip data is damaged");
});

test("any text gives records or a refusal", () => {
  const word = fc.oneof(fc.integer().map(String), fc.string({ maxLength: 3 }));
  const line = fc.array(word, { minLength: 17, maxLength: 19 }).map((words) => words.join(" "));
  fc.assert(
    fc.property(line, (text) => {
      try {
        return parseSwf(text, "trace").flatMap(Object.values).every(Number.isFinite);
      } catch (error) {
        return error instanceof Failure;
      }
    }),
  );
});

test("every record is simulated, or counted with its reason", () => {
  const base = { submitTime: 5, runTime: 10, requestedProcessors: 2, requestedTime: 20 };
  const lines = [
    { number: 1, runTime: 30 },
    { number: 2, submitTime: 0, requestedProcessors: -1, allocatedProcessors: 3, requestedTime: -1 },
    { runTime: 0 },
    { runTime: -1 },
    { submitTime: -1 },
    { requestedProcessors: 0 },
    { requestedProcessors: 5 },
    { status: 2 },
  ].map((fields) => formatRecord({ ...base, ...fields }));
  const records = parseSwf(lines.join("\n"), "trace");
  expect(workloadOf(records, { nodes: 2, cpus: 2, estimates: "trace" })).toEqual({
    tasks: [
      { number: 2, submitTime: 0, runTime: 10_000, cpus: 3, limitSeconds: null },
      { number: 1, submitTime: 5000, runTime: 20_000, cpus: 2, limitSeconds: 20 },
    ],
    cut: 1,
    withoutLimit: 1,
    dropped: {
      "no run time": 2,
      "no submit time": 1,
      "no processor count": 1,
      "more processors than the cluster's 4": 1,
      "only a part of a preempted job": 1,
    },
  });
  const exact = workloadOf(records, { nodes: 2, cpus: 2, estimates: "exact" });
  expect(exact.tasks.map((task) => task.limitSeconds)).toEqual([10, 20]);
});
