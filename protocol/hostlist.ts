// Slurm's host lists: "n[1-3,5],login" and the names that it stands for.
import { Failure } from "./errors.ts";

export const MAX_HOSTS = 65_536;

/** Expands a list, keeping order, duplicates and zero padding. */
export function expandHostlist(list: string): string[] {
  const refuse = (why: string): never => {
    throw new Failure("INVALID_INPUT", `invalid host list ${JSON.stringify(list.slice(0, 80))}: ${why}`);
  };
  const tooMany = (): never => refuse(`it names more than ${MAX_HOSTS} hosts`);

  function expandRange(range: string): string[] {
    const [, first, last = first] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(range.trim()) ?? [];
    if (first === undefined) return refuse("write ranges as in n[1-3,5]");
    const count = Number(last) - Number(first) + 1;
    if (count < 1) refuse(`the range ${range} must count upwards`);
    if (count > MAX_HOSTS) tooMany();
    return Array.from({ length: count }, (_, i) => String(Number(first) + i).padStart(first.length, "0"));
  }

  const hosts: string[] = [];
  let stems = [""];
  for (const [token] of `${list},`.matchAll(/\[[^[\]]*\]|[^[\],\s]+|[\s\S]/g)) {
    if (token === "[" || token === "]") refuse("its brackets do not match");
    if (/^[,\s]$/.test(token)) {
      for (const stem of stems) if (stem) hosts.push(stem);
      stems = [""];
      continue;
    }
    const suffixes: string[] = token.startsWith("[") ? [] : [token];
    for (const range of token.startsWith("[") ? token.slice(1, -1).split(",") : []) {
      for (const digits of expandRange(range)) suffixes.push(digits);
      if (suffixes.length > MAX_HOSTS) tooMany();
    }
    if (hosts.length + stems.length * suffixes.length > MAX_HOSTS) tooMany();
    stems = stems.flatMap((stem) => suffixes.map((suffix) => stem + suffix));
  }
  return hosts;
}

function splitNumber(host: string): { prefix: string; digits: string } {
  const digits = /\d{0,15}$/.exec(host)?.[0] ?? "";
  return { prefix: host.slice(0, host.length - digits.length), digits };
}

/** Folds neighbouring names into ranges, keeping their order. */
export function foldHostlist(hosts: readonly string[]): string {
  const groups: { prefix: string; ranges: { first: string; last: string }[] }[] = [];
  for (const host of hosts) {
    const { prefix, digits } = splitNumber(host);
    const group = groups.at(-1);
    const range = group?.ranges.at(-1);
    if (!group || !range || !digits || group.prefix !== prefix) {
      groups.push({ prefix, ranges: digits ? [{ first: digits, last: digits }] : [] });
    } else if (digits === String(Number(range.last) + 1).padStart(range.first.length, "0")) {
      range.last = digits;
    } else {
      group.ranges.push({ first: digits, last: digits });
    }
  }
  return groups
    .map(({ prefix, ranges }) => {
      const text = ranges.map(({ first, last }) => (first === last ? first : `${first}-${last}`)).join(",");
      return /[-,]/.test(text) ? `${prefix}[${text}]` : prefix + text;
    })
    .join(",");
}

/** Orders n2 before n10, as Slurm does. */
export function compareHosts(a: string, b: string): number {
  const [left, right] = [splitNumber(a), splitNumber(b)];
  if (left.prefix !== right.prefix) return left.prefix < right.prefix ? -1 : 1;
  return left.digits.length - right.digits.length || Number(left.digits) - Number(right.digits);
}

/** Finds a host among node names, where n1 and n1.example.org are the same node. */
export function matchHost(host: string, names: readonly string[]): string | undefined {
  if (names.includes(host)) return host;
  return names.find((name) => name.startsWith(`${host}.`) || host.startsWith(`${name}.`));
}
