// The three ways in which mpirun's users name hosts.
import { expandHostlist } from "../../protocol/hostlist.ts";
import { splitLines } from "../../protocol/options/user-text.ts";
import { countIn, refuse } from "./launcher.ts";

export interface HostEntry {
  host: string;
  /** Undefined in a host file that leaves it to the node. */
  slots: number | undefined;
}

/** "a:2,b" gives a two slots, and b one. */
export function parseHostList(list: string): HostEntry[] {
  const items = list.match(/(?:[^,[\s]|\[[^\]]*\]?)+/g) ?? refuse("--host names no host; write it as in n1:2,n2:2");
  return items.flatMap((item) => {
    const [, hosts = "", slots = "1"] = /^([^:]*)(?::(.*))?$/.exec(item) ?? [];
    if (!hosts) refuse(`--host ${item} lacks the host's name`);
    return expandHostlist(hosts).map((host) => ({ host, slots: countIn(slots, `--host ${hosts}:SLOTS`) }));
  });
}

function meaningfulLines(text: string, file: string): { line: string; where: string }[] {
  const lines = splitLines(text)
    .map((line, index) => ({ line: line.replace(/#.*/s, "").trim(), where: `${file}, line ${index + 1}` }))
    .filter(({ line }) => line);
  return lines.length > 0 ? lines : refuse(`${file} names no host`);
}

export function parseHostFile(text: string, file: string): HostEntry[] {
  return meaningfulLines(text, file).map(({ line, where }) => {
    const [, host, count, slots = count] =
      /^([^\s:=]+)(?::(\S+))?(?:\s+slots\s*=\s*(\S+))?(?:\s+max[-_]slots\s*=\s*\d+)?$/i.exec(line) ?? [];
    if (!host) refuse(`${where}: write "HOST" or "HOST slots=N", not ${JSON.stringify(line)}`);
    return { host, slots: slots === undefined ? undefined : countIn(slots, `${where}: slots`) };
  });
}

/** Gives the host of each rank, and whether the file also binds any to CPUs. */
export function parseRankFile(text: string, file: string): { hosts: string[]; binds: boolean } {
  const lines = meaningfulLines(text, file);
  const hosts: string[] = [];
  let binds = false;
  for (const { line, where } of lines) {
    const [, rank, host, slot] = /^rank\s+(\d+)\s*=\s*(\S+)(\s+slots?\s*=\s*\S+)?$/i.exec(line) ?? [];
    if (!host) refuse(`${where}: write "rank N=HOST", not ${JSON.stringify(line)}`);
    if (Number(rank) >= lines.length || hosts[Number(rank)])
      refuse(`${where}: the ranks must be 0 to ${lines.length - 1}, each once, so ${rank} does not fit`);
    hosts[Number(rank)] = host;
    binds ||= slot !== undefined;
  }
  return { hosts, binds };
}
