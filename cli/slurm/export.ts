// What tasks inherit from the command that asked for them: variables by --export, limits by --propagate.

import type { Environment } from "../../protocol/environment.ts";
import type { ResourceLimits } from "../../protocol/limits.ts";

export interface Exported {
  env: Environment;
  /** Whether the caller's whole environment is in it. */
  whole: boolean;
}

/** Slurm's own variables always pass. A value in quotes may hold commas, and keeps its quotes. */
export function exportedEnvironment(list: string | undefined, env: Environment): Exported {
  const entries: string[] = (list || "ALL").match(/(?:"[^"]*"|'[^']*'|[^,])+/g) ?? [];
  const whole = entries.some((entry) => entry.toUpperCase() === "ALL");
  const kept = Object.entries(env).filter(([name]) => whole || /^SLURM(4DMR)?_/.test(name) || entries.includes(name));
  for (const entry of entries) {
    const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(entry) ?? [];
    if (name) kept.push([name, value]);
  }
  return { env: Object.fromEntries(kept), whole };
}

export function propagatedLimits(names: string[] | undefined, limits: ResourceLimits): ResourceLimits {
  return Object.fromEntries(Object.entries(limits).filter(([name]) => names?.includes(name) ?? true));
}
