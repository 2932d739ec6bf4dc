import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeTempDir, root, shell, userEnvironment } from "../support/shell.ts";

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

test("the tutorial's commands build and run its program, which resizes", async () => {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const tutorial = read("docs/tutorial.md");
  const [build, job] = [...tutorial.matchAll(/```sh\n(.*?)```/gs)].map(([, commands]) => commands);
  const [, run] = /On this machine \| `(.*?)`/.exec(tutorial);
  copyFileSync(join(root, "examples/jacobi/jacobi.c"), join(cwd, "jacobi.c"));
  writeFileSync(join(cwd, "job.sh"), job);
  // Unless the checks wait for the new ranks, a fast machine could finish first.
  const env = { ...userEnvironment(), DMR_PATH: root, DMR_BLOCKING_REQ: "1" };
  await shell(`set -e\n${build}${run}`, { cwd, env });
  expect(readFileSync(join(cwd, "slurm-1.out"), "utf8")).toMatch(/^mean temperature [\d.]+ after [1-9]\d* resizes\n$/);
});
