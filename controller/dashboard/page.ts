// The page is one file with its script and styles inside. A report is that file with its data inside too.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Report } from "../../protocol/dashboard.ts";
import { installation } from "../../protocol/installation.ts";

const LONGEST_PLAIN_REPORT = 1e6;

export function livePage(): string {
  return readFileSync(join(installation.root, "dist/dashboard.html"), "utf8");
}

/** With no "<" in it, no job's name can close the element. */
function dataElement(report: Report): string {
  const json = JSON.stringify(report).replaceAll("<", "\\u003c");
  const [type, text] =
    json.length > LONGEST_PLAIN_REPORT ? ["gzip", gzipSync(json).toString("base64")] : ["json", json];
  return `<script id="report" type="application/${type}">${text}</script>`;
}

export function reportPage(report: Report): string {
  return livePage().replace("<body>", () => `<body>${dataElement(report)}`);
}
