// Runs the benchmarks, or only those named: npm run bench -- [commands] [resize] [scale] [workload]
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const known = readdirSync("bench").flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);

for (const name of process.argv.length > 2 ? process.argv.slice(2) : known) {
  if (!known.includes(name)) throw new Error(`no benchmark ${name}; there are ${known.join(", ")}`);
  // Like every bundle, it must lie one folder below the root to find the installation.
  const outfile = `dist/bench-${name}.mjs`;
  await build({
    entryPoints: [`bench/${name}.ts`],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
  });
  console.log(`\n== ${name}`);
  if (spawnSync(process.execPath, [outfile], { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
