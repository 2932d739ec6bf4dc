import { closeSync, copyFileSync, openSync, readdirSync, readFileSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { afterEach, beforeEach, expect, test } from "vitest";
import { loadConfig } from "../../controller/config/load.ts";
import { rulesFor } from "../../controller/config/rules.ts";
import { jobEnded } from "../../controller/core/lifecycle/end.ts";
import { nodeUp } from "../../controller/core/lifecycle/nodes.ts";
import { findJob } from "../../controller/core/model/registry.ts";
import { jobView } from "../../controller/core/views.ts";
import { Engine } from "../../controller/service/engine.ts";
import { FORMAT } from "../../controller/store/database.ts";
import { Store } from "../../controller/store/store.ts";
import { makeTempDir } from "../support/shell.ts";

let dir;
let path;
beforeEach(() => {
  dir = makeTempDir();
  path = join(dir, "state.db");
});
afterEach(() => rmSync(dir, { recursive: true }));

function fill(store) {
  store.unsaved.events.push(...Array.from({ length: 1000 }, (_, time) => ({ jobId: 1, time, kind: "updated" })));
  store.commit();
  return store;
}

test("it needs no shared memory, and keeps a second controller out", () => {
  const store = fill(new Store(path));
  expect(readdirSync(dir)).toEqual(["state.db", "state.db-wal"]);
  expect(() => new Store(path)).toThrow("in use by another controller");
  store.close();
});

test("a database of format 1 opens, and its queue goes on", async () => {
  copyFileSync(new URL("fixtures/format-1.db", import.meta.url), path);
  const nodeNames = ["n1", "n2"];
  const setup = { rules: rulesFor(loadConfig(undefined).config, nodeNames), nodeNames, endTime: null };
  const engine = new Engine(setup, new Store(path), console);
  const { cluster, store } = engine;
  const summary = (id) => {
    const { name, state, reason, nodes, array } = jobView(cluster, findJob(cluster, id), { user: "user", uid: 1 });
    return [name, state, reason, nodes.join(), array?.tasks].join(" ").trim();
  };
  await engine.change(() => nodeUp(cluster, "n1", { cpus: 2, memoryMb: 2048, gpus: 0 }));
  expect([1, 2, 3].map(summary)).toEqual([
    "failed FAILED NonZeroExitCode n1",
    "grown RUNNING None n1,n2",
    "array PENDING Dependency  1,3,5,7,9",
  ]);
  expect(store.events(2).map(({ kind }) => kind)).toEqual(["submitted", "started", "tookWholeNodes", "grew"]);
  expect([store.payload(3), store.idOfKey("key")]).toEqual([{ script: "#!/bin/sh\ntrue\n", env: { A: "é" } }, 3]);
  expect(store.steps(1)).toMatchObject([{ stepId: 0, state: "FAILED" }]);

  await engine.change(() => jobEnded(cluster, { jobId: 2, restarts: 0, exit: { code: 0, signal: 0 }, usage: null }));
  expect(summary(4)).toBe("array RUNNING None n1 1");
  engine.stop();
});

test("a newer format is refused, untouched", () => {
  fill(new Store(path)).close();
  const database = new Sqlite(path);
  database.pragma(`user_version = ${FORMAT + 1}`);
  database.close();
  const before = readFileSync(path);
  expect(() => new Store(path)).toThrow(`has format ${FORMAT + 1}`);
  expect(readFileSync(path).equals(before)).toBe(true);
});

test.each([
  ["its first page", 0, false],
  ["a later page", 15, false],
  ["a later page, and a log that a crash left", 15, true],
])("a database with zeros in %s is reported, untouched", (_, page, crashed) => {
  fill(new Store(join(dir, "live.db"))).close();
  const live = new Store(join(dir, "live.db"));
  live.unsaved.agents.set("n1", { name: "n1" });
  live.commit();
  const files = crashed ? ["", "-wal"] : [""];
  for (const suffix of files) copyFileSync(join(dir, `live.db${suffix}`), path + suffix);
  live.close();

  const file = openSync(path, "r+");
  writeSync(file, Buffer.alloc(4096), 0, 4096, 4096 * page);
  closeSync(file);
  const contents = () => Buffer.concat(files.map((suffix) => readFileSync(path + suffix)));
  const before = contents();
  expect(() => new Store(path)).toThrow(/state.db cannot be used .* left as it is/);
  expect(contents().equals(before)).toBe(true);
});
