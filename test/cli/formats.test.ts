import fc from "fast-check";
import { expect, test } from "vitest";
import { field, letterLayout, namedLayout, tableLines } from "../../cli/slurm/columns.ts";
import { parseSelector } from "../../cli/slurm/job-ids.ts";
import { expandRanges, foldRanges } from "../../cli/slurm/ranges.ts";
import { formatTime } from "../../cli/slurm/time-format.ts";
import { formatDuration, formatShortDuration, parseTimeLimit } from "../../protocol/duration.ts";
import { Failure } from "../../protocol/errors.ts";
import { formatMemory, parseMemoryMb } from "../../protocol/memory.ts";
import { formatTimestamp, parseTimestamp } from "../../protocol/timestamp.ts";

const now = new Date(2030, 5, 15, 13, 30).getTime();

test("a time limit reads back as it is printed", () => {
  fc.assert(
    fc.property(fc.nat(10_000_000), (minutes) => {
      expect(parseTimeLimit(formatDuration(minutes * 60))).toBe(minutes * 60);
      expect(parseTimeLimit(formatShortDuration(minutes * 60))).toBe(minutes * 60);
    }),
  );
});

test("memory is printed in the largest exact unit", () => {
  expect([0, 1000, 1024, 1536, 1500, 2 ** 20].map((size) => formatMemory(size))).toEqual([
    "0",
    "1000M",
    "1G",
    "1.50G",
    "1500M",
    "1T",
  ]);
  expect(["1k", "3gb", "1T", "1.5G", "", "-1", "9".repeat(30)].map(parseMemoryMb)).toEqual([
    1,
    3072,
    2 ** 20,
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
});

test.each([
  ["now+90", "2030-06-15T13:31:30"],
  ["now-2hours", "2030-06-15T11:30:00"],
  ["16:00", "2030-06-15T16:00:00"],
  ["9:15", "2030-06-16T09:15:00"],
  ["12:05AM", "2030-06-16T00:05:00"],
  ["teatime", "2030-06-15T16:00:00"],
  ["tomorrow", "2030-06-16T00:00:00"],
  ["0301", "2031-03-01T00:00:00"],
  ["07/04/31-08:00", "2031-07-04T08:00:00"],
  ["2030-01-20T12:34", "2030-01-20T12:34:00"],
])("%s is %s", (text, time) => {
  expect(formatTimestamp(parseTimestamp(text, now))).toBe(time);
});

test.each(["", "soon", "25:00", "2030-02-30", "now+1year", "now+99999999999999"])("%j is no time", (text) => {
  expect(parseTimestamp(text, now)).toBeUndefined();
});

test("looking back, a bare time is today's", () => {
  expect(formatTimestamp(parseTimestamp("9:15", now, "past"))).toBe("2030-06-15T09:15:00");
});

test("SLURM_TIME_FORMAT", () => {
  expect(formatTime(now, "%a %d %b %T %j%%", now)).toBe("Sat 15 Jun 13:30:00 166%");
  const relative = [0, 1, -1, 3, 30].map((days) => formatTime(now + days * 86_400_000, "relative", now));
  expect(relative).toEqual(["13:30:00", "Tomorr 13:30", "Ystday 13:30", "Tue 13:30", "15 Jul 13:30"]);
});

test("ranges fold and expand", () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(40), { minLength: 1 }), (numbers) => {
      expect(expandRanges(foldRanges(numbers))).toEqual(numbers.toSorted((a, b) => a - b));
    }),
  );
});

test("job ids", () => {
  expect(parseSelector("7_[1-3,9%2]")).toEqual({ ref: { id: 7, tasks: "1-3,9" } });
  expect(parseSelector("7_2.batch")).toEqual({ ref: { id: 7, tasks: "2" }, step: "batch" });
  for (const text of ["", "0", "7_", "7.x", "7_[1", "-7"]) expect(parseSelector(text)).toBeUndefined();
});

test("any format gives one line a row, or a refusal, and no name reaches the terminal as a control", () => {
  const fields = [field("Name %j", "NAME", (name) => name)];
  const format = fc.stringMatching(/^(%|\.|[0-9]|j|name|:|,| ){0,8}$/);
  fc.assert(
    fc.property(format, fc.constantFrom(letterLayout, namedLayout), (text, read) => {
      let lines = [];
      try {
        lines = tableLines(read(text, fields, "j"), ["a\nb\x1b[2J"], undefined, false);
      } catch (error) {
        expect(error).toBeInstanceOf(Failure);
      }
      expect(lines.join("")).not.toMatch(/\p{Cc}/u);
    }),
  );
});
