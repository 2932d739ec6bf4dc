// A batch script's checks, and its #SBATCH lines.
import type { JobRequest } from "../job-request.ts";
import { parseWords } from "./getopt.ts";
import { notSupported } from "./option.ts";
import { BAD_OPTION_STATUS, Refusal } from "./refusal.ts";
import { batchRequestFromOptions } from "./request.ts";
import { type SbatchValues, sbatchSyntax } from "./sbatch-options.ts";
import { checkLineLength, readPlainFile, withoutByteOrderMark } from "./user-text.ts";

const MAX_WORDS = 1000;

/** Refuses what Slurm refuses, but for a byte-order mark, which the submitter must take off. */
export function checkScript(script: string): void {
  const text = withoutByteOrderMark(script);
  if (text === "") throw new Refusal("Batch script is empty!");
  if (text.trim() === "") throw new Refusal("Batch script contains only whitespace!");
  if (!text.startsWith("#!")) {
    throw new Refusal([
      "This does not look like a batch script.  The first",
      "line must start with #! followed by the path to an interpreter.",
      "For instance: #!/bin/sh",
    ]);
  }
  if (text.includes("\0")) {
    throw new Refusal(["The Slurm controller does not allow scripts that", "contain a NULL character '\\0'."]);
  }
  if (text.includes("\r\n")) {
    throw new Refusal([
      "Batch script contains DOS line breaks (\\r\\n)",
      "instead of expected UNIX line breaks (\\n).",
    ]);
  }
  if (/^[^\n]*\r/.test(text))
    throw new Refusal("Batch script ends its lines with \\r; save it with UNIX line breaks (\\n)");
}

/** The lines before the first command. */
export function headerLines(script: string): string[] {
  const end = script.search(/^[ \t]*[^#\s]/m);
  return (end < 0 ? script : script.slice(0, end)).split("\n");
}

/** Splits a line at blanks, up to a # comment. Quotes and backslashes protect what they mark. */
export function splitWords(line: string, place: string): string[] {
  checkLineLength(line, place);
  const words: string[] = [];
  let word: string | undefined;
  for (const [token] of `${line} `.matchAll(/"(?:\\.|[^"\\])*"|'[^']*'|\\.|\s+|[^"'\\#\s]+|./gs)) {
    if (token === '"' || token === "'") {
      throw new Refusal(`${place}: Unmatched \`${token}\` in [${line}]`, { style: "fatal" });
    }
    if (/^[\s#]/.test(token)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      if (token === "#") break;
    } else if (token.startsWith("'")) {
      word = (word ?? "") + token.slice(1, -1);
    } else {
      word = (word ?? "") + (token.startsWith('"') ? token.slice(1, -1) : token).replace(/\\(.)/gs, "$1");
    }
  }
  return word === undefined ? words : [...words, word.trimEnd()];
}

export function readDirectives(script: string, scriptName: string, cwd: string, now: number): SbatchValues {
  const words = headerLines(withoutByteOrderMark(script)).flatMap((line, index) => {
    const [, rest] = /^#(?:SBATCH|SLURM(?=\s+-))(.*)/s.exec(line) ?? [];
    return rest === undefined ? [] : splitWords(rest, `${scriptName}: line ${index + 1}`);
  });
  if (words.length > MAX_WORDS) throw new Refusal(`${scriptName} has more than ${MAX_WORDS} words of directives`);
  const { values, operands } = parseWords(sbatchSyntax, words, { now, readText: (path) => readPlainFile(path, cwd) });
  const [stray] = operands;
  if (stray === undefined) return values;
  if (/^(hetjob|packjob)$/i.test(stray))
    throw notSupported("a heterogeneous job", "submit its parts as jobs of their own");
  throw new Refusal(`Invalid directive found in batch script: ${stray}`, { status: BAD_OPTION_STATUS });
}

/** The request that a script's #SBATCH lines make, for a script that arrives without sbatch. */
export function requestFromDirectives(script: string, cwd: string, now: number): Partial<JobRequest> {
  return batchRequestFromOptions(readDirectives(script, "script", cwd, now), cwd, () => {});
}
