// Random options, formats and files. Each must give a result or a refusal, never a crash. SEED=n explores others.
import { Readable, Writable } from "node:stream";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseMultiProg } from "../../cli/srun/multi-prog.ts";
import { Failure } from "../../protocol/errors.ts";
import { requestFromDirectives } from "../../protocol/options/directives.ts";
import { sbatchSyntax } from "../../protocol/options/sbatch-options.ts";
import { decodeText } from "../../protocol/options/user-text.ts";
import { hostFile } from "../../protocol/options/values.ts";
import { startCluster } from "../support/cluster.ts";

const PIECES = [
  ..."0 1 2 7 65536 4294967296 - + : , . % * ? @ = _ [ ] # \\ \" ' n n1 now G M B gpu USR1 all ALL NONE".split(" "),
  ..."%i %j %.9T %all jobid state name PD R idle plane afterok constructor __proto__ map_cpu é".split(" "),
  " ",
  "\t",
  "\n",
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join(""));

function optionWords(options, leftOut = []) {
  const entries = Object.entries(options).filter(([name, { help }]) => help !== null && !leftOut.includes(name));
  const word = fc
    .tuple(fc.constantFrom(...entries), text)
    .map(([[name, { argument }], value]) => (argument ? `--${name}=${value}` : `--${name}`));
  return fc.array(word, { maxLength: 3 });
}

async function survives(action) {
  try {
    await action();
  } catch (error) {
    expect(error).toBeInstanceOf(Failure);
    expect(error.code).not.toBe("INTERNAL");
  }
}

let cluster;
beforeAll(async () => {
  cluster = await startCluster();
  await cluster.shell(
    "sbatch -W --wrap 'srun true'; sbatch --wrap 'srun sleep 3000'; sbatch -H -a 1-9:2%2 --wrap true",
  );
});
afterAll(() => cluster.stop());

async function runInProcess(command, argv) {
  let printed = "";
  const output = new Writable({
    write(bytes, _, done) {
      printed += bytes;
      done();
    },
  });
  const streams = { stdin: Readable.from([]), stdout: output, stderr: output };
  const { cwd, env } = cluster;
  const abandoned = new AbortController().signal;
  await command({ argv, cwd, env, umask: 0o022, limits: () => ({}), abandoned, onSignal: () => () => {}, ...streams });
  expect(printed).not.toMatch(/undefined|NaN|Cannot read|is not a function/);
}

const scontrolKey = fc.constantFrom(
  "TimeLimit",
  "NumNodes",
  "Nice",
  "StartTime",
  "Dependency",
  "ReqNodeList",
  "Name",
  "Gres",
);
const scontrolWords = fc.oneof(
  fc.tuple(fc.constant("show"), fc.constantFrom("job", "step", "node", "partition", "hostnames", "hostlist"), text),
  fc.tuple(scontrolKey, text).map((setting) => ["update", "JobId=3", setting.join("=")]),
);

test.each([
  ["squeue", fc.constant([])],
  ["sinfo", fc.constant([])],
  ["sacct", fc.constant([])],
  ["scontrol", scontrolWords],
  ["sbatch", fc.constant(["--test-only", "--wrap=true"])],
  ["srun", fc.constant(["--test-only", "true"])],
  ["scancel", text.map((id) => ["--reservation=none", id])],
])("%s", async (name, operands) => {
  const { default: command } = await import(`../../cli/commands/${name}.ts`);
  // These wait, or start a login shell.
  const options = optionWords(command.manual.options, ["iterate", "export", "get-user-env"]);
  const property = fc.asyncProperty(options, operands, (words, rest) =>
    survives(() => runInProcess(command, [...words, ...rest])),
  );
  await fc.assert(property, { numRuns: 2000 });
});

test("directives, host files and --multi-prog files", async () => {
  const bytes = fc.oneof(
    fc.uint8Array(),
    fc.array(text).map((lines) => lines.join(" ")),
  );
  const property = fc.asyncProperty(bytes, optionWords(sbatchSyntax.options), async (content, words) => {
    const file = decodeText(Buffer.from(content));
    await survives(() =>
      requestFromDirectives(`#!/bin/sh\n#SBATCH ${words.join(" ")}\n#SBATCH ${file}`, cluster.cwd, 0),
    );
    await survives(() => hostFile("hosts", { readText: () => file }));
    await survives(() => parseMultiProg(file, { file: "programs", extra: [] }));
  });
  await fc.assert(property, { numRuns: 10_000 });
});
