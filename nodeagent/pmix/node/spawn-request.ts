// Reads the directives of a PMIx_Spawn. The files that they name are read here, on the caller's node.
import { readFileSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ALL_RANKS, type Directive, type Proc, type SpawnApp, Status } from "../../../native/pmix/types.ts";
import { sum } from "../../../protocol/counts.ts";
import type { SpawnedApp, SpawnRequest, VariableEdit } from "../../../protocol/spawn.ts";
import { findProgram } from "../../tasks/program.ts";
import { Directives, parseSettings, Refused } from "../directives.ts";
import { readCacheRule, readStyle } from "./pulls.ts";
import { readHosts, readPlacement } from "./spawn-placement.ts";
import { honouredBy } from "./support.ts";

const MOST_PRELOADED_BYTES = 64 * 2 ** 20;
/** How often a process of a "continuous" job is started again, unless the request says. */
const CONTINUOUS_RESTARTS = 1000;
const EDITS: Record<string, VariableEdit["how"]> = {
  "pmix.envar.set": "set",
  "pmix.envar.add": "add",
  "pmix.envar.unset": "unset",
  "pmix.envar.prepnd": "prepend",
  "pmix.envar.appnd": "append",
};

function readEdits(settings: string[], directives: Directive[], prefix: string | undefined): VariableEdit[] {
  const edit = (how: VariableEdit["how"], name: string, text: string): VariableEdit => ({
    how,
    name,
    text,
    separator: ":",
  });
  // A client may pass on its whole environment, but the child is another process of another world.
  const given = Object.entries(parseSettings(settings)).filter(
    ([name]) => !/^(SLURMD?_|PMI_|PMIX_(?!MCA_))/.test(name),
  );
  return [
    ...given.map(([name, text]) => edit("set", name, text)),
    ...directives.flatMap(({ key, value }) => {
      const how = EDITS[key];
      if (!how) return [];
      if (typeof value === "string" && how === "unset") return edit(how, value, "");
      if (typeof value === "object" && value && "name" in value) return { how, ...value };
      throw new Refused(Status.badParameter);
    }),
    ...(prefix
      ? [
          edit("prepend", "PATH", `${prefix}:${join(prefix, "bin")}`),
          edit("prepend", "LD_LIBRARY_PATH", join(prefix, "lib")),
        ]
      : []),
  ];
}

function readPreloads(paths: string[]): SpawnRequest["preload"] {
  const files = [...new Set(paths)].map((path) => ({ path, stats: statSync(path, { throwIfNoEntry: false }) }));
  if (files.some(({ stats }) => !stats?.isFile())) throw new Refused(Status.notFound);
  if (sum(files.map(({ stats }) => stats?.size ?? 0)) > MOST_PRELOADED_BYTES) throw new Refused(Status.outOfResource);
  return files.map(({ path, stats }) => ({
    name: basename(path),
    mode: (stats?.mode ?? 0) & 0o777,
    base64: readFileSync(path, "base64"),
  }));
}

function readApp(app: SpawnApp, shared: Directive[], home: string, ignored: string[]) {
  const directives = new Directives([...app.directives, ...shared]);
  const cwd = resolve(home, app.cwd, directives.text("wdir") ?? "");
  const [command, ships] = [app.command || app.argv[0] || "", directives.flag("preloadbin")];
  const added = readHosts(directives, "addhost", home);
  const hosts = readHosts(directives, "host", home);
  const spawned: SpawnedApp = {
    count: app.count,
    hosts: hosts.length > 0 ? [...hosts, ...added] : undefined,
    ...readPlacement(directives, ignored),
    program: ships ? `./${basename(command)}` : command,
    argv: app.argv.length > 0 ? app.argv : [command],
    indexArgv: directives.flag("indxargv"),
    env: readEdits(app.env, [...shared, ...app.directives], directives.text("prefix")),
    cwd,
    inSessionDir: ships || directives.flag("ssncwd"),
    processSet: directives.text("pset.nm"),
  };
  const binary = ships ? [findProgram(command, home, process.env.PATH ?? "")] : [];
  return { spawned, added, files: [...binary, ...directives.list("preloadfiles").map((path) => resolve(home, path))] };
}

function readFiles(directives: Directives, home: string): SpawnRequest["files"] {
  const [file, dir] = [directives.text("iof.file", "outfile"), directives.text("iof.dir", "outdir")];
  if (!file && !dir) return undefined;
  const stem = resolve(home, file ?? join(dir ?? "", "rank")).replaceAll("%", "%%");
  return { stdout: `${stem}.%t.out`, stderr: `${stem}.%t.${readStyle(directives).merge ? "out" : "err"}` };
}

/** `home` is the caller's directory. A tool gets its child's output unless it says otherwise. */
export function readSpawn(
  parent: Proc,
  shared: Directive[],
  apps: SpawnApp[],
  home: string,
  byTool: boolean,
): SpawnRequest {
  const directives = new Directives([...shared, ...apps.flatMap((app) => app.directives)]);
  const ignored = directives.allow(honouredBy("spawn") ?? []);
  const read = apps.map((app) => readApp(app, shared, home, ignored));
  const files = readFiles(directives, home);
  const reader =
    directives.procs("stdin")?.[0]?.rank ?? directives.count("stdin") ?? (directives.flag("fwd.stdin") ? 0 : undefined);
  const continuous = directives.flag("continuous");
  return {
    parent,
    apps: read.map(({ spawned }) => spawned),
    addHosts: read.flatMap(({ added }) => added.map((entry) => entry.replace(/:.*/, ""))),
    preload: readPreloads(read.flatMap((app) => app.files)),
    input: reader === undefined ? undefined : reader === ALL_RANKS ? {} : { task: reader },
    files,
    forwarded: (["stdout", "stderr"] as const).filter((stream) =>
      directives.find(`fwd.${stream}`) ? directives.flag(`fwd.${stream}`) : byTool,
    ),
    style: readStyle(directives),
    cache: readCacheRule(directives),
    recoverable: continuous || directives.flag("recover"),
    restarts: directives.count("maxrestarts") ?? (continuous ? CONTINUOUS_RESTARTS : 0),
    showMap: directives.flag("dispmap") || directives.flag("repbind"),
    startSeconds: directives.count("sp.time", "timeout") ?? 0,
    runSeconds: directives.count("job.time") ?? 0,
    ignored: [...new Set(ignored)],
  };
}
