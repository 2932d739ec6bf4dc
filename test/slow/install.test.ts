// Installs the package as its users do. Each test compiles SQLite, and takes its packages from npm's cache if it can.
import { chmodSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeTempDir, root, shell } from "../support/shell.ts";

const timeout = 1_800_000;

async function install(how, extra = {}) {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  chmodSync(cwd, 0o755);
  const env = {
    ...process.env,
    PATH: `${cwd}/prefix/bin:${process.env.PATH}`,
    JOBS: "max",
    npm_config_prefer_offline: "true",
  };
  await shell(how, { cwd, env: { ...env, ...extra } });
  return { cwd, shell: (script) => shell(script, { cwd, env }) };
}

/** With the installation read-only, no network but loopback, and no root. */
const demoUnderConstraints = (installed) => `
  mkdir -m 777 work; cd work
  unshare --net --mount sh -ec '
    ip link set lo up; mount --bind -o ro "$0" "$0"
    exec setpriv --reuid=65534 --regid=65534 --clear-groups env HOME="$PWD" "$0/bin/slurm4dmr" run --local 4 --cpus 2 -- "$0/examples/demo/run"
  ' "${installed}"`;

test("from a tarball, first without libpmix and then rebuilt with it", { timeout }, async () => {
  const fromTarball = `npm pack --silent "${root}" && npm install --global --prefix prefix ./slurm4dmr-*.tgz`;
  const { cwd, shell } = await install(fromTarball, { PKG_CONFIG_LIBDIR: "/nonexistent" });
  expect(readdirSync(join(cwd, "prefix/bin"))).toEqual(["slurm4dmr"]);
  expect(await shell("slurm4dmr run --local 2 -- srun -N2 echo hello")).toBe("hello\nhello\n");
  expect(await shell("! slurm4dmr run -- srun --mpi=pmix true 2>&1")).toContain("libpmix");

  await shell("slurm4dmr rebuild");
  expect(await shell(demoUnderConstraints(`${cwd}/prefix/lib/node_modules/slurm4dmr`))).toContain(
    "Every world verified",
  );
});

test("from a git URL", { timeout }, async () => {
  const { cwd, shell } = await install(`npm init --yes && npm install "git+file://${root}"`);
  expect(await shell(demoUnderConstraints(`${cwd}/node_modules/slurm4dmr`))).toContain("Every world verified");
  expect(await shell(`node -e 'import("slurm4dmr").then(({ Client }) => console.log(typeof Client))'`)).toBe(
    "function\n",
  );
});
