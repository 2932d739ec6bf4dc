import fc from "fast-check";
import { expect, test } from "vitest";
import { expandCounts, foldCounts } from "../../protocol/counts.ts";
import { Failure } from "../../protocol/errors.ts";
import { compareHosts, expandHostlist, foldHostlist, matchHost } from "../../protocol/hostlist.ts";

const host = fc
  .tuple(fc.constantFrom("n", "r1n", "a-"), fc.option(fc.nat(120)), fc.nat(3))
  .map(([prefix, number, width]) => prefix + (number === null ? "" : String(number).padStart(width, "0")));

test("a folded list expands to the same names in the same order", () => {
  fc.assert(fc.property(fc.array(host), (hosts) => void expect(expandHostlist(foldHostlist(hosts))).toEqual(hosts)));
});

test("neighbours fold into ranges", () => {
  expect(foldHostlist(["n08", "n09", "n10", "n12", "login"])).toBe("n[08-10,12],login");
  expect(expandHostlist("r[1-2]n[01-02]")).toEqual(["r1n01", "r1n02", "r2n01", "r2n02"]);
  expect(["n10", "n9", "a2"].sort(compareHosts)).toEqual(["a2", "n9", "n10"]);
});

test.each(["n[1-", "n]", "n[3-1]", "n[a]", "n[]", "n[1-99999999999]", "a[1-999]b[1-999]"])("%s is refused", (list) => {
  expect(() => expandHostlist(list)).toThrow(Failure);
});

test("a name matches with or without its domain", () => {
  expect(matchHost("n1.example.org", ["n10", "n1"])).toBe("n1");
  expect(matchHost("n1", ["n10.example.org", "n1.example.org"])).toBe("n1.example.org");
  expect(matchHost("n1", ["n10"])).toBeUndefined();
});

test("counts fold and expand", () => {
  expect(foldCounts([8, 8, 4])).toBe("8(x2),4");
  fc.assert(
    fc.property(
      fc.array(fc.nat(3), { minLength: 1 }),
      (counts) => void expect(expandCounts(foldCounts(counts))).toEqual(counts),
    ),
  );
});
