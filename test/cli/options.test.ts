import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseMultiProg } from "../../cli/srun/multi-prog.ts";
import { Failure } from "../../protocol/errors.ts";
import { checkScript, requestFromDirectives, splitWords } from "../../protocol/options/directives.ts";
import { parseVariables, parseWords } from "../../protocol/options/getopt.ts";
import { mergeValues } from "../../protocol/options/request.ts";
import { sbatchSyntax } from "../../protocol/options/sbatch-options.ts";
import { decodeText } from "../../protocol/options/user-text.ts";
import { hostFile } from "../../protocol/options/values.ts";

const surroundings = { now: 0, readText: () => "n1" };
const parse = (line) => parseWords(sbatchSyntax, line.split(" "), surroundings);
const directives = (lines) => requestFromDirectives(`#!/bin/sh\n${lines}`, "/work", 0);

function refusesCleanly(action) {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(Failure);
  }
}

describe("words", () => {
  test.each(["-n4 -H", "-Hn 4", "-Hn4", "--ntasks=4 --hold", "--hol --ntasks 4", "-n1 -H -n4"])("%s", (line) => {
    expect(parse(line).values).toEqual({ ntasks: 4, hold: true });
  });

  test("an optional value must be attached", () => {
    expect(parse("--nice 5")).toEqual({ values: { nice: 100 }, operands: ["5"] });
    expect(parse("--nice=5").values).toEqual({ nice: 5 });
  });

  test("options end at the script, or at --", () => {
    expect(parse("-H job.sh -n4").operands).toEqual(["job.sh", "-n4"]);
    expect(parse("-- -H").operands).toEqual(["-H"]);
  });

  test("every option that is not supported is refused by name", () => {
    const refused = Object.entries(sbatchSyntax.options).filter(([, { help }]) => help === null);
    expect(refused.length).toBeGreaterThan(20);
    for (const [name] of refused) expect(() => parse(`--${name} x`)).toThrow(`--${name} is not supported`);
  });

  test("any words give values or a refusal", () => {
    const name = fc.constantFrom(...Object.keys(sbatchSyntax.options));
    const value = fc.oneof(fc.string(), fc.stringMatching(/^[0-9:,@%[\]a-z-]{0,12}$/));
    const word = fc.oneof(
      value,
      fc.tuple(name, value).map(([option, text]) => `--${option}=${text}`),
    );
    fc.assert(
      fc.property(fc.array(word, { maxLength: 3 }), (words) =>
        refusesCleanly(() => parseWords(sbatchSyntax, words, surroundings)),
      ),
      { numRuns: 1000 },
    );
  });
});

describe("variables", () => {
  const read = (env) => parseVariables(sbatchSyntax, env, surroundings);

  test("stand for options", () => {
    expect(read({ SBATCH_TIMELIMIT: "2", SBATCH_WAIT: "1", SBATCH_DEBUG: "0", SBATCH_PARTITION: "" })).toEqual({
      time: 120,
      wait: true,
    });
  });

  test("a bad one is named", () => {
    expect(() => read({ SBATCH_RESERVATION: "x" })).toThrow(/--reservation is not supported.*SBATCH_RESERVATION/);
  });

  test("a flag replaces its alternative in a variable", () => {
    expect(mergeValues(read({ SBATCH_MEM_PER_NODE: "1G" }), parse("--mem-per-cpu=5").values)).toEqual({
      "mem-per-cpu": 5,
    });
  });
});

describe("directives", () => {
  test("make a request", () => {
    expect(
      directives("#SBATCH -N2-4 -D sub --gres=gpu:a100:2\n#SBATCH --signal=B:USR1@90 --no-requeue -o none"),
    ).toEqual({
      nodes: 2,
      maxNodes: 4,
      cwd: "/work/sub",
      gpusPerNode: 2,
      warning: { signal: 10, seconds: 90, batchOnly: true },
      requeue: false,
      output: "/dev/null",
    });
  });

  test("--cpus-per-gpu follows the GPUs", () => {
    expect(directives("#SBATCH --gpus-per-task=2 --cpus-per-gpu=3").cpusPerTask).toBe(6);
    expect(directives("#SBATCH --gres=gpu:2 --cpus-per-gpu=2").minCpusPerNode).toBe(4);
  });

  test("--ntasks-per-gpu gives the tasks or the GPUs", () => {
    expect(directives("#SBATCH -G2 --ntasks-per-gpu=3")).toEqual({ gpus: 2, ntasks: 6 });
    expect(directives("#SBATCH -n4 --ntasks-per-gpu=2")).toEqual({ gpus: 2, ntasks: 4 });
  });

  test("a daemon reads only plain files for them", () => {
    expect(() => directives("#SBATCH -F /dev/null")).toThrow("/dev/null is not a file");
  });

  test("quoting keeps any word", () => {
    fc.assert(
      fc.property(fc.array(fc.string()), (words) => {
        const line = words.map((word) => `"${word.replace(/["\\]/g, "\\$&")}"`).join(" \t");
        expect(splitWords(`${line} # it's a comment`, "here")).toEqual(words);
      }),
    );
  });

  test("any line gives a request or a refusal", () => {
    fc.assert(fc.property(fc.string(), (line) => refusesCleanly(() => directives(`#SBATCH ${line}`))));
  });

  test("old Mac line ends are refused", () => {
    expect(() => checkScript("#!/bin/sh\rtrue\r")).toThrow("UNIX line breaks");
  });

  test("a byte-order mark hides no #!", () => {
    expect(() => checkScript("\uFEFF#!/bin/sh\n")).not.toThrow();
    expect(() => checkScript("\uFEFFtrue\n")).toThrow("must start with #!");
  });
});

describe("files as people save them", () => {
  const forms = {
    "with a byte-order mark": (text) => Buffer.from(`\uFEFF${text}`),
    "in UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    "in Latin-1": (text) => Buffer.from(text, "latin1"),
    "with a Latin-1 comment": (text) => Buffer.concat([Buffer.from("# año\n", "latin1"), Buffer.from(text)]),
    "with DOS line ends": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
    "with tabs and blank lines": (text) => Buffer.from(`\n \n${text.replaceAll(" ", "\t").replaceAll("\n", " \n\n")}`),
    "without the last newline": (text) => Buffer.from(text.trimEnd()),
  };

  test.each(Object.entries(forms))("%s", (_, save) => {
    const readText = () => decodeText(save("n[1-2] # two\nn3*2,n1\n"));
    expect(hostFile("hosts", { name: "nodefile", now: 0, readText })).toEqual(["n1", "n2", "n3", "n3", "n1"]);
    expect(parseMultiProg(decodeText(save("0 ./café %t\n1-2 b\n")), { file: "f", extra: [] })).toEqual({
      ntasks: 3,
      apps: [
        { argv: ["./café", "%t"], ranks: [0], substitute: true },
        { argv: ["b"], ranks: [1, 2], substitute: true },
      ],
    });
  });

  test("a faulty host file is named with its line", () => {
    expect(() => hostFile("hosts", { readText: () => "n1\nn[2\n" })).toThrow("hosts, line 2");
    expect(() => hostFile("hosts", { readText: () => "n1*99999999" })).toThrow("at most");
  });
});
