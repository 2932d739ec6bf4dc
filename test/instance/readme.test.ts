import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeTempDir, root, shell } from "../support/shell.ts";

const read = (page) => readFileSync(join(root, page), "utf8");
const manual = readdirSync(join(root, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []));

test("the README's session on a laptop works", async () => {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const [, commands] = /```bash\n(.*?)```/s.exec(read("README.md"));
  expect(await shell(`set -e\n${commands}`, { cwd })).toMatch(
    /^Submitted batch job 1\nn1\nn2\n\{.*"state":"COMPLETED"/,
  );
});

test("every link leads somewhere, and the README leads to every page", () => {
  const targets = (page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, link]) => join(dirname(page), link));
  expect(["README.md", ...manual].flatMap(targets).filter((target) => !existsSync(join(root, target)))).toEqual([]);
  expect(targets("README.md")).toEqual(expect.arrayContaining(manual));
});
