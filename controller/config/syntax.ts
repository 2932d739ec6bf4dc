// The syntax of slurm.conf: lines of Key=value, comments, continuation lines and Include.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { errnoOf, Failure, messageOf } from "../../protocol/errors.ts";
import { decodeText, splitLines } from "../../protocol/options/user-text.ts";

export interface Setting {
  key: string;
  value: string;
  /** The file and the line, for messages. */
  place: string;
  /** Where a relative path in the value starts. */
  directory: string;
}

export type Line = [Setting, ...Setting[]];

const MAX_INCLUDE_DEPTH = 10;

export function refuseAt(place: string, why: string): never {
  throw new Failure("INVALID_INPUT", `${place}: ${why}`);
}

function parseSettings(text: string, place: string, directory: string): Setting[] {
  const settings: Setting[] = [];
  for (let rest = text; rest !== ""; ) {
    const [whole, key, quoted, bare] = /^(\w+)\s*=\s*(?:"([^"]*)"|((?!")\S*))(?:\s+|$)/.exec(rest) ?? [];
    if (whole === undefined || key === undefined) {
      refuseAt(place, `cannot read ${JSON.stringify(rest.slice(0, 60))}; write settings as Key=value`);
    }
    settings.push({ key, value: quoted ?? bare ?? "", place, directory });
    rest = rest.slice(whole.length);
  }
  return settings;
}

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    return refuseAt(path, `cannot read this configuration file (${errnoOf(error) ?? messageOf(error)})`);
  }
}

export function readLines(path: string, depth = 0): Line[] {
  const lines: Line[] = [];
  let begun = "";
  for (const [index, raw] of [...splitLines(readText(path)), ""].entries()) {
    const place = `${path}:${index + 1}`;
    const text = (begun + raw.replace(/(?<!\\)#.*/s, "").replaceAll("\\#", "#")).trim();
    begun = text.endsWith("\\") ? text.slice(0, -1) : "";
    if (text.endsWith("\\") || text === "") continue;
    const [, included] = /^include\s+"?(.*?)"?$/i.exec(text) ?? [];
    if (included === undefined) lines.push(parseSettings(text, place, dirname(path)) as Line);
    else if (depth < MAX_INCLUDE_DEPTH) lines.push(...readLines(resolve(dirname(path), included), depth + 1));
    else refuseAt(place, "the included files include each other");
  }
  return lines;
}
