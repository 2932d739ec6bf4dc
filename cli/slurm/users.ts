// The host's users and groups. An instance has one user, so these serve only filters and listings.
import { readFileSync } from "node:fs";
import type { JobView } from "../../protocol/job.ts";
import { userName } from "../../protocol/user.ts";

/** The name and the number of each entry. Those that a directory service holds are not among them. */
function localEntries(file: "passwd" | "group"): [name: string, id: number][] {
  try {
    const lines = readFileSync(`/etc/${file}`, "utf8").split("\n");
    return lines.map((line) => line.split(":")).map(([name = "", , id]) => [name, Number(id)]);
  } catch {
    return [];
  }
}

export function isKnownUser(name: string): boolean {
  return /^\d+$/.test(name) || name === userName() || localEntries("passwd").some(([other]) => other === name);
}

export function belongsTo(job: JobView, users: readonly string[]): boolean {
  return users.includes(job.user) || users.includes(`${job.uid}`);
}

let group: { name: string; id: number } | undefined;

export function ownGroup(): { name: string; id: number } {
  if (group) return group;
  const id = process.getgid?.() ?? 0;
  group = { name: localEntries("group").find(([, other]) => other === id)?.[0] ?? `${id}`, id };
  return group;
}

export function ownUser(): string {
  return `${userName()}(${process.getuid?.()})`;
}
