// Enforces which folder may import which, and that no command loads what only the controller needs.
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import ts from "typescript";

const mayImport = {
  protocol: [],
  native: [],
  controller: ["protocol", "native"],
  nodeagent: ["protocol", "native"],
  "dmr-client": ["protocol"],
  cli: ["protocol", "dmr-client"],
  web: ["protocol"],
};
const tooSlowForCommands = /^node_modules\/(fastify|ajv|better-sqlite3|typebox|pino)\//;

function* importFaults(folder) {
  for (const name of readdirSync(folder, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
    const file = join(folder, name);
    for (const { fileName: target } of ts.preProcessFile(ts.sys.readFile(file)).importedFiles) {
      if (file.startsWith("controller/core/") && target.startsWith("node:"))
        yield `${file}: the core is pure, but imports ${target}`;
      if (!target.startsWith(".") || target.endsWith("/package.json")) continue;
      const [owner] = join(dirname(file), target).split("/");
      if (owner !== folder && !mayImport[folder].includes(owner)) yield `${file}: ${folder}/ may not import ${target}`;
    }
  }
}

async function slowCommandFaults() {
  const { metafile } = await build({
    entryPoints: ["cli/commands/*.ts"],
    bundle: true,
    platform: "node",
    format: "esm",
    outdir: "unused",
    write: false,
    metafile: true,
  });
  return Object.values(metafile.outputs).flatMap(({ entryPoint, inputs }) => {
    const slow = Object.keys(inputs).find((input) => tooSlowForCommands.test(input));
    return slow ? [`${entryPoint}: a command must start quickly, but loads ${slow}`] : [];
  });
}

const faults = [
  ...Object.keys(mayImport).flatMap((folder) => [...importFaults(folder)]),
  ...(await slowCommandFaults()),
];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
