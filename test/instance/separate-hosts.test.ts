import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeTempDir, root, shell } from "../support/shell.ts";

function onHosts(script) {
  const cwd = makeTempDir();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, "script"), script);
  return shell(`"${root}/test/instance/separate-hosts" bash -e script`, { cwd });
}

test("MPI and resizes work across hosts that share only a directory", async () => {
  expect(await onHosts(`slurm4dmr run -- "${root}/examples/demo/run"`)).toContain("Every world verified every element");
});

test("another host reaches the instance on the configured interface, with the token alone", async () => {
  const output = await onHosts(`
    echo NetworkAddress=eth0 >conf
    slurm4dmr start --conf conf
    eval "$(slurm4dmr env)"
    on login srun -N4 hostname | sort | paste -sd' '
    on login sbatch -QW -w h3 -o out --wrap 'srun hostname'; cat out
    mkdir -m 700 copy; cp "$SLURM4DMR_DIR/endpoint.json" copy; printf '%064d' 0 >copy/token
    on login slurm4dmr stop --dir copy 2>&1 || true
    on login slurm4dmr start --local 1 2>&1
    on login slurm4dmr stop`);
  expect(output.split("\n")).toEqual([
    "h1 h2 h3 h4",
    "h3",
    expect.stringMatching(/controller on h1 does not answer/),
    expect.stringMatching(/already running on h\[1-4\]/),
    "",
  ]);
});
