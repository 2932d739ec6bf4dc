import { expect, test } from "vitest";
import { useRealSlurm } from "../support/real-slurm.ts";
import { root, shell } from "../support/shell.ts";

const site = useRealSlurm();
const verdicts = (output) => output.match(/^(ok|note|FAULT) +.{12}/gm).map((line) => line.replace(/ +/, " ").trim());

test("doctor finds a sound machine sound", async () => {
  const findings = verdicts(await site.shell("slurm4dmr doctor")).filter((line) => !line.endsWith("PRRTE"));
  expect(findings).toEqual(
    ["Node", "addons", "MPI", "PMIx", "outer Slurm", "file system", "MPI hello"].map((name) => `ok ${name}`),
  );
});

test("doctor names a fault and its remedy", async () => {
  const { stdout, status } = await site.run("OMPI_CC=no-such-compiler slurm4dmr doctor");
  expect(status).toBe(1);
  expect(stdout).toMatch(/^FAULT +MPI .*\n +load an MPI module/m);
});

test("every subcommand's help has an example, and bash completes them all", async () => {
  const complete = (words, word) =>
    shell(`. <(slurm4dmr completion); COMP_WORDS=(slurm4dmr ${words}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
      _slurm4dmr slurm4dmr '${word}'; echo "\${COMPREPLY[@]}"`);
  expect(await complete("start --lo", "--lo")).toBe("--local\n");
  const names = (await complete("''", "")).match(/(?<!-)\b(?!help)[a-z]+\b/g);
  expect(names).toEqual(expect.arrayContaining(["start", "simulate", "doctor"]));
  for (const name of names)
    expect(await shell(`slurm4dmr ${name} --help`)).toMatch(new RegExp(`Examples?:\n.*slurm4dmr ${name}`));
});

test("the module file leads to the installation", async () => {
  const loaded = await site.shell(`slurm4dmr modulefile >module; PATH=/usr/bin:/bin
    . /usr/share/modules/init/bash; module load ./module; command -v slurm4dmr sbatch; echo "$DMR_PATH"`);
  expect(loaded).toBe(`${root}/bin/slurm4dmr\n/usr/bin/sbatch\n${root}\n`);
});
