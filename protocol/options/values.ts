// The values that options take.

import { constants } from "node:os";
import { parseTimeLimit } from "../duration.ts";
import { CLUSTER_NAME } from "../environment.ts";
import { Failure } from "../errors.ts";
import { expandHostlist, MAX_HOSTS } from "../hostlist.ts";
import type { JobRequest } from "../job-request.ts";
import { numberedLimits } from "../limits.ts";
import { parseMemoryMb } from "../memory.ts";
import type { Distribution } from "../step-api.ts";
import { parseTimestamp } from "../timestamp.ts";
import { checked, invalidValue, notSupported, type Parser } from "./option.ts";
import { BAD_OPTION_STATUS, Refusal } from "./refusal.ts";
import { checkLineLength, splitLines } from "./user-text.ts";

const MAX_COUNT = 2 ** 31 - 3;
const MAX_SIGNAL = 64;
const DEFAULT_WARNING_SECONDS = 60;

export function integerFrom(least: number): Parser<number> {
  return (text, { name }) => {
    const value = /^\s*[+-]?\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= MAX_COUNT) return value;
    throw new Refusal(`Invalid numeric value "${text}" for --${name}.`);
  };
}

export const count = integerFrom(1);

/** For an option whose value may be left out. */
export function orElse<Value>(absent: Value, parse: Parser<Value>): Parser<Value> {
  return (text, context) => (text === "" ? absent : parse(text, context));
}

export const timeLimit = checked("write it as 90, 1:30:00 or 2-12", parseTimeLimit);
export const memory = checked("write a whole number with K, M, G or T, as in 1500M", parseMemoryMb);
export const futureTime = checked("write it as now+1hour, 16:00 or 2030-01-20T12:34", (text, { now }) =>
  parseTimestamp(text, now),
);

export const nodeRange: Parser<{ min: number; max?: number }> = (text) => {
  const refuse = (line: string) => new Refusal(line, { status: BAD_OPTION_STATUS });
  const bounds = text.split("-").map((part) => {
    const [, digits, kilo] = /^(\d{1,6})(k?)$/i.exec(part) ?? [];
    return Math.max(1, Number(digits) * (kilo ? 1024 : 1));
  });
  const [min = 1, max] = bounds;
  if (bounds.length > 2 || bounds.some(Number.isNaN)) throw refuse(`"${text}" is not a valid node count`);
  if (max !== undefined && max < min) throw refuse(`Maximum node count ${max} is less than minimum node count ${min}`);
  return { min, max };
};

/** Takes a name, with or without SIG, or a number. */
export function parseSignal(text: string): number | undefined {
  if (/^\d+$/.test(text)) return Number(text) <= MAX_SIGNAL ? Number(text) : undefined;
  return constants.signals[text.toUpperCase().replace(/^(SIG)?/, "SIG") as NodeJS.Signals];
}

export const warningSignal = checked<NonNullable<JobRequest["warning"]>>("write it as B:USR1@60", (text) => {
  const [, flags = "", name = "", seconds] = /^(?:([BR]{1,2}):)?(\w+)(?:@(\d{1,5}))?$/i.exec(text) ?? [];
  const signal = parseSignal(name);
  if (!signal) return undefined;
  return { signal, seconds: Number(seconds ?? DEFAULT_WARNING_SECONDS), batchOnly: /b/i.test(flags) };
});

/** A host file has host lists on its lines, # comments, and NAME*COUNT for a repeat. */
export const hostFile: Parser<string[]> = (path, { readText }) => {
  const hosts: string[] = [];
  for (const [index, line] of splitLines(readText(path)).entries()) {
    try {
      checkLineLength(line, "it");
      for (const [entry] of line.replace(/#.*/s, "").matchAll(/(?:\[[^[\]]*\]|[^,\s])+/g)) {
        const [list = "", times = "1"] = entry.split("*");
        const named = expandHostlist(list);
        if (!/^\d+$/.test(times) || hosts.length + named.length * Number(times) > MAX_HOSTS) {
          throw new Refusal(`write a repeat as in n1*4, for at most ${MAX_HOSTS} hosts in all`);
        }
        for (const host of named) for (let left = Number(times); left > 0; left--) hosts.push(host);
      }
    } catch (error) {
      throw error instanceof Failure ? new Refusal(`${path}, line ${index + 1}: ${error.message}`) : error;
    }
  }
  if (hosts.length === 0) throw new Refusal(`the host file ${path} names no hosts`);
  return hosts;
};

/** A text with a slash names a file. */
export const hosts: Parser<string[]> = (text, context) =>
  text.includes("/") ? hostFile(text, context) : expandHostlist(text);

export type TaskDistribution = { text: string; spread: Distribution | "arbitrary" | undefined };

/** A node has one socket, so the parts after a colon, which spread tasks over sockets and cores, always hold. */
export const distribution: Parser<TaskDistribution> = (text, { name }) => {
  const format = /^(\*|block|cyclic|arbitrary|plane=[1-9]\d{0,8})(?::(?:\*|block|f?cyclic)){0,2}(?:,(pack|nopack))?$/;
  const [, method, packing] = format.exec(text.toLowerCase()) ?? [];
  if (!method) throw invalidValue(name, "use block, cyclic, arbitrary or plane=SIZE");
  if (packing === "pack") throw notSupported(`--${name} with Pack`, "give the number of nodes with -N");
  if (method === "*") return { text, spread: undefined };
  if (method === "arbitrary") return { text, spread: method };
  if (method === "block" || method === "cyclic") return { text, spread: { kind: method } };
  return { text, spread: { kind: "plane", size: Number(method.slice("plane=".length)) } };
};

function invalidGres(hint: string): Refusal {
  return new Refusal("Invalid generic resource (gres) specification", { hint });
}

/** "2" or "TYPE:2". GPUs are only counted, so the type selects nothing. */
export const gpuCount: Parser<number> = (text) => {
  const [, digits] = /^(?:[\w.-]+:)?(\d{1,6})$/.exec(text) ?? [];
  if (digits === undefined) throw invalidGres("give a number of GPUs");
  return Number(digits);
};

/** Gives the GPUs on each node. */
export const gres: Parser<number> = (text) => {
  if (text.toLowerCase() === "none") return 0;
  const match = /^(?:gres[:/])?gpu(?::(?!\d+$)[\w.-]+)?(?::(\d{1,6}))?$/.exec(text);
  if (!match) throw invalidGres("the only one is gpu, as in --gres=gpu:2");
  return Number(match[1] ?? 1);
};

const MAIL_TYPE = /^(NONE|BEGIN|END|FAIL|REQUEUE|INVALID_DEPEND|STAGE_OUT|TIME_LIMIT(_[589]0)?|ARRAY_TASKS)$/;

export const mailTypes = checked("use NONE, BEGIN, END, FAIL, ALL or a list of them", (text) => {
  const types = text
    .toUpperCase()
    .replace(/\bALL\b/, "INVALID_DEPEND,BEGIN,END,FAIL,REQUEUE,STAGE_OUT")
    .split(",");
  return types.every((type) => MAIL_TYPE.test(type)) ? [...new Set(types)].join(",") : undefined;
});

export const ownCluster: Parser<true> = (text) => {
  if (text.split(",").some((name) => name === "all" || name === CLUSTER_NAME)) return true;
  throw new Refusal(`there is no cluster '${text}'; the only one here is ${CLUSTER_NAME}`);
};

/** For an option that is accepted with those values that hold here anyway. */
export function only(accepted: RegExp, remedy: string): Parser<true> {
  return (text, { name }) => {
    if (!accepted.test(text)) throw notSupported(`--${name}=${text}`, remedy);
    return true;
  };
}

/** Gives undefined for all. */
export const limitNames: Parser<string[] | undefined> = (text) => {
  if (/^(all)?$/i.test(text)) return undefined;
  if (/^none$/i.test(text)) return [];
  const names = text.split(",").map((name) => name.replace(/^RLIMIT_/, ""));
  const unknown = names.find((name) => numberedLimits({ [name]: 0 }).length === 0);
  if (unknown !== undefined) throw new Refusal([`Bad rlimit name: ${unknown}`, `--propagate=${text} is not valid.`]);
  return names;
};

export const jobDistribution: Parser<TaskDistribution> = (text, context) => {
  const parsed = distribution(text, context);
  if (parsed.spread === "arbitrary") throw notSupported("--distribution=arbitrary for a whole job", "give it to srun");
  return parsed;
};
