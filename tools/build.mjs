// Builds everything, or only the parts named: node tools/build.mjs [--afresh] [js] [native] [libdmr]
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildWeb } from "./build-web.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** Runs a build tool, and shows its output only when it fails. */
function run(program, ...args) {
  try {
    execFileSync(program, args, { stdio: "pipe" });
  } catch (error) {
    process.stderr.write(`${error.stdout ?? ""}${error.stderr ?? ""}`);
    console.error(
      `build: ${program} failed${error.code ? ` (${error.code})` : ""}; "npm run setup" names missing packages`,
    );
    process.exit(1);
  }
}

function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(path, { force: true });
  symlinkSync(relative(dirname(path), target), path);
}

// One CommonJS file for each program: that is what Node starts fastest, above all from a network file system.
const bundle = (name, options) =>
  build({
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    outfile: `dist/${name}.cjs`,
    external: ["better-sqlite3"],
    define: { "import.meta.url": "bundleUrl" },
    banner: {
      js: `#!${process.execPath}\n"use strict";const bundleUrl = require("node:url").pathToFileURL(__filename).href;`,
    },
    ...options,
  });

/** Each file in cli/commands is a command of that name. */
async function bundleCommand(name) {
  const contents = `
    import command from "./cli/commands/${name}.ts";
    import { runAsProcess } from "./cli/process-context.ts";
    runAsProcess("${name}", command, process.argv.slice(2));`;
  await bundle(name, { stdin: { contents, resolveDir: "." } });
  chmodSync(`dist/${name}.cjs`, 0o755);
  if (name !== "slurm4dmr") link("dist/client", `dist/slurm/bin/${name}`);
}

/** Linked statically it starts sooner, but not every system has a static C library. */
function buildClient() {
  const strictC = ["-O2", "-Wall", "-Wextra", "-Werror", "-D_GNU_SOURCE", "-pthread"];
  const [compiler, args] = [process.env.CC ?? "cc", [...strictC, "-o", "dist/client", "native/client/client.c"]];
  if (spawnSync(compiler, ["-static", ...args]).status !== 0) run(compiler, ...args);
}

const parts = {
  async js() {
    const daemons = { controller: "controller/main.ts", agent: "nodeagent/main.ts", resident: "cli/resident/main.ts" };
    await Promise.all([
      ...readdirSync("cli/commands").map((file) => bundleCommand(basename(file, ".ts"))),
      ...Object.entries(daemons).map(([name, entry]) => bundle(name, { entryPoints: [entry] })),
      bundle("analysis", { entryPoints: ["controller/analysis/main.ts"] }),
      buildWeb(),
      build({
        entryPoints: ["dmr-client/ts/index.ts"],
        outfile: "dist/index.mjs",
        bundle: true,
        platform: "node",
        format: "esm",
      }),
    ]);
    buildClient();
    link("scripts/dmr_wrapper", "bin/dmr_wrapper");
  },

  native() {
    const nodeGyp = createRequire(import.meta.url).resolve("node-gyp/bin/node-gyp.js");
    // With Node's own headers at hand, node-gyp needs no network.
    const prefix = dirname(dirname(process.execPath));
    const headers = existsSync(join(prefix, "include/node/node_api.h")) ? [`--nodedir=${prefix}`] : [];
    const hasPmix = spawnSync("pkg-config", ["--exists", "pmix"]).status === 0;
    if (!hasPmix) console.warn("build: pkg-config finds no libpmix, so MPI jobs will not run (Debian: libpmix-dev)");
    run(process.execPath, nodeGyp, "configure", "-C", "native", ...headers, "--", `-Dwith_pmix=${Number(hasPmix)}`);
    run(process.execPath, nodeGyp, "build", "-C", "native", "--jobs=max");
  },

  libdmr() {
    if (spawnSync("mpicc", ["-show"]).error)
      console.warn("build: there is no mpicc, so libdmr is left out (Debian: libopenmpi-dev)");
    if (spawnSync("cmake", ["--version"]).error)
      return console.warn("build: there is no cmake, so libdmr is left out (Debian: cmake)");
    run("cmake", "-S", ".", "-B", "dist/cmake", `-DCMAKE_INSTALL_PREFIX=${process.cwd()}`);
    run("cmake", "--build", "dist/cmake", "--parallel", "4");
    run("cmake", "--install", "dist/cmake");
  },
};

// What the last build found of MPI and PMIx is cached there.
if (process.argv.includes("--afresh"))
  for (const cache of ["native/build", "dist/cmake"]) rmSync(cache, { recursive: true, force: true });

const chosen = process.argv.slice(2).filter((word) => word !== "--afresh");
for (const name of chosen.length > 0 ? chosen : Object.keys(parts)) {
  if (!Object.hasOwn(parts, name)) throw new Error(`no part ${name}; the parts are ${Object.keys(parts).join(", ")}`);
  console.log(`build: ${name}`);
  await parts[name]();
}
