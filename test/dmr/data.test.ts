import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root } from "../support/shell.ts";
import { programs, startScriptedCluster, USUAL_FLAGS } from "./support.ts";

const FORMAT_1 = `${root}/test/dmr/fixtures/format-1.dmr`;

let cluster;
beforeAll(async () => {
  cluster = await startScriptedCluster([]);
  await cluster.shell(`mpicc -Wall -Wextra -Werror ${programs}/shapes.c -o shapes ${USUAL_FLAGS}`);
});
afterAll(() => cluster?.stop());

const bytesOf = (name) => readFileSync(`${cluster.cwd}/${name}`);

test.each(["cr", "spawn", "merge"])("%s moves empty, short and uneven arrays", async (mechanism) => {
  const { lines } = await cluster.wrap("-np 2 ./shapes resize", {
    variables: `DMR_MECHANISM=${mechanism} DMR_BLOCKING_REQ=1 DMR_DEFAULT_POLICY_MAX=2 DMR_PROCS_PER_NODE=3`,
  });
  expect(lines).toEqual(["2 ranks: right", "5 ranks: right", "2 ranks: right"]);
});

test("a file is the same whatever size writes it, and format 1 opens at any size", async () => {
  await cluster.wrap("-np 4 ./shapes write written");
  expect(bytesOf("written")).toEqual(readFileSync(FORMAT_1));
  expect((await cluster.wrap(`-np 3 ./shapes read ${FORMAT_1}`)).lines).toEqual(["3 ranks: right"]);
});

test("a file that is cut or changed anywhere is refused, and the data stays as it was", async () => {
  const { lines, output } = await cluster.wrap(`./shapes damage ${FORMAT_1}`);
  expect(lines).toEqual([`accepted 0 of ${2 * readFileSync(FORMAT_1).length}`, "1 ranks: right"]);
  for (const cause of [
    "is cut short",
    "not written by dmr_write_data",
    "knows only format 1",
    "the checksum of item 4",
  ])
    expect(output).toContain(cause);
});

test("a write that fails leaves the earlier file whole", async () => {
  await cluster.shell("echo earlier >kept; mkdir kept.partial");
  const { output, status } = await cluster.wrap("-np 2 ./shapes write kept");
  expect(output).toContain("DMR Error: cannot write kept: Is a directory");
  expect({ status, kept: String(bytesOf("kept")) }).toEqual({ status: 0, kept: "earlier\n" });
});
