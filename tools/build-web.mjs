// Builds the dashboard's page as one file that needs nothing else.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

export async function buildWeb() {
  const { outputFiles } = await build({
    entryPoints: ["web/main.tsx"],
    bundle: true,
    minify: true,
    target: "es2022",
    format: "esm",
    outdir: "dist",
    write: false,
  });
  const [script, style] = [".js", ".css"].map((end) => outputFiles.find(({ path }) => path.endsWith(end)).text);
  const digest = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  // The browser itself then refuses any other script, and any other host.
  const policy = `default-src 'none'; script-src ${digest(script)}; style-src ${digest(style)}; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'`;
  const parts = { policy, style: `<style>${style}</style>`, script: `<script type="module">${script}</script>` };
  const page = readFileSync("web/index.html", "utf8").replace(/<!-- (\w+) -->|%(policy)%/g, (_, a, b) => parts[a ?? b]);
  mkdirSync("dist", { recursive: true });
  writeFileSync("dist/dashboard.html", page);
}
