// Reads where a PMIx_Spawn wants its processes: hosts, mapping, ranking and binding.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Status } from "../../../native/pmix/types.ts";
import { expandHostlist } from "../../../protocol/hostlist.ts";
import { decodeText, readLimitedFile, splitLines } from "../../../protocol/options/user-text.ts";
import type { SpawnedApp } from "../../../protocol/spawn.ts";
import { type Directives, Refused } from "../directives.ts";

type Policy = Pick<
  SpawnedApp,
  "mapBy" | "rankBy" | "perNode" | "cpusEach" | "cpuList" | "avoidLead" | "oversubscribe" | "bound"
>;

/** To the scheduler a CPU is a slot, whether it is a core or a hardware thread. */
const SLOT = /^(slot|core|hwthread|fill|)$/;

/** Each as a name or name:slots, from a list and from a file of Open MPI's or MPICH's kind. */
export function readHosts(directives: Directives, key: "host" | "addhost", home: string): string[] {
  const file = directives.text(`${key}file`);
  if (!file) return directives.list(key);
  if (!existsSync(resolve(home, file))) throw new Refused(Status.notFound);
  const lines = splitLines(decodeText(readLimitedFile(resolve(home, file))));
  const entries = lines.flatMap((line) => {
    const [host] = /^[^\s#]+/.exec(line.trim()) ?? [];
    const slots = /^[^#]*\sslots\s*=\s*(\d+)/.exec(line)?.[1];
    return host ? host + (slots ? `:${slots}` : "") : [];
  });
  if (entries.length === 0) throw new Refused(Status.badParameter);
  return [...directives.list(key), ...entries];
}

function readOrder(word: string): "slot" | "node" | undefined {
  return SLOT.test(word) ? "slot" : word === "node" ? "node" : undefined;
}

/** "ppr:2:node:PE=2:NOLOCAL" and the like. Undefined if any part is not known. */
function readMapping(text: string): Partial<Policy> | undefined {
  const [, perNode, first = "", rest = ""] = /^(?:ppr:(\d+):(?=node))?([^:]*)(.*)$/.exec(text) ?? [];
  const policy: Partial<Policy> = perNode ? { perNode: Number(perNode), mapBy: "slot" } : { mapBy: readOrder(first) };
  for (const word of rest.split(/[:,]/).filter(Boolean)) {
    if (word === "oversubscribe" || word === "nooversubscribe") policy.oversubscribe = word === "oversubscribe";
    else if (word === "nolocal") policy.avoidLead = true;
    else if (/^pe=[1-9]\d*$/.test(word)) policy.cpusEach = Number(word.slice("pe=".length));
    else return undefined;
  }
  return policy.mapBy && policy;
}

export function readPlacement(directives: Directives, ignored: string[]): Policy {
  /** A value that is not supported is refused if it is required, and else named to the user. */
  function read<Value>(key: string, parse: (text: string) => Value | undefined): Value | undefined {
    const text = directives.text(key);
    const value = text === undefined ? undefined : parse(text.toLowerCase());
    if (text === undefined || value !== undefined) return value;
    if (directives.find(key)?.required) throw new Refused(Status.valueNotSupported);
    return void ignored.push(`pmix.${key}=${text}`);
  }
  const mapping = { ...read("mapby", readMapping), ...read("ppr", (text) => readMapping(`ppr:${text}`)) };
  const cpuList = read("cpulist", (text) =>
    /^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(text) ? expandHostlist(`[${text}]`).map(Number) : undefined,
  );
  const binding = read("bindto", (text) => (text === "none" ? false : /^(core|hwthread)(:|$)/.test(text) || undefined));
  return {
    ...mapping,
    rankBy: read("rankby", readOrder),
    cpusEach: directives.count("cpuperproc") || mapping.cpusEach,
    cpuList,
    avoidLead: directives.flag("nolocal") || mapping.avoidLead,
    oversubscribe: directives.flag("noover") ? false : mapping.oversubscribe,
    bound: binding ?? cpuList !== undefined,
  };
}
