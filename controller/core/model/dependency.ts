// What --dependency says, and how Slurm shows the part that is still unmet.
import { Failure } from "../../../protocol/errors.ts";
import type { JobId } from "../../../protocol/job.ts";
import { foldIndexSet, type IndexSet, parseIndexSet } from "./index-set.ts";

const kinds = ["after", "afterany", "afterok", "afternotok", "aftercorr", "afterburstbuffer"] as const;
const MAX_CONDITIONS = 10_000;

/** A job or a whole array, or with `tasks` a part of an array. */
export interface Selection {
  id: JobId;
  tasks: IndexSet | null;
}

export interface JobCondition extends Selection {
  kind: (typeof kinds)[number];
  delayMinutes: number;
  failed: boolean;
}

export type Condition = JobCondition | { kind: "singleton"; failed: false };

/** A condition is dropped once it holds. */
export interface Dependency {
  needs: "all" | "any";
  conditions: Condition[];
}

export function parseDependency(text: string | undefined): Dependency | null {
  if (!text || text === "0") return null;
  const refuse = (why: string): never => {
    throw new Failure("DEPENDENCY_INVALID", `invalid dependency ${JSON.stringify(text.slice(0, 80))}: ${why}`);
  };
  if (text.includes(",") && text.includes("?")) refuse("join its parts with either , or ?");

  const conditions = text.split(/[,?]/).flatMap((part): Condition[] => {
    const [word, ...targets] = (/^\d/.test(part) ? `afterany:${part}` : part).toLowerCase().split(":");
    if (word === "singleton" && targets.length === 0) return [{ kind: "singleton", failed: false }];
    const kind = kinds.find((known) => known === word);
    if (!kind || targets.length === 0) return refuse(`write singleton, or KIND:JOB with one of ${kinds.join(", ")}`);
    return targets.map((target) => {
      const [, id, task, delay = "0"] = /^(\d{1,10})(?:_(?:\*|(\d{1,7})))?(?:\+(\d{1,9}))?$/.exec(target) ?? [];
      if (!Number(id)) refuse("name a job as in 7, 7_2 or 7+10");
      const tasks = task === undefined ? null : parseIndexSet(task);
      return { kind, id: Number(id), tasks, delayMinutes: Number(delay), failed: false };
    });
  });
  if (conditions.length > MAX_CONDITIONS) refuse(`it names more than ${MAX_CONDITIONS} jobs`);
  return { needs: text.includes("?") ? "any" : "all", conditions };
}

export function jobConditions(dependency: Dependency | null): JobCondition[] {
  return dependency?.conditions.filter((condition) => condition.kind !== "singleton") ?? [];
}

export function formatDependency({ needs, conditions }: Dependency, isArray: (id: JobId) => boolean): string {
  const describe = ({ kind, id, tasks, delayMinutes }: JobCondition): string => {
    const part = tasks ? `_${foldIndexSet(tasks)}` : isArray(id) ? "_*" : "";
    return `${kind}:${id}${part}${delayMinutes ? `+${delayMinutes}` : ""}`;
  };
  return conditions
    .map(
      (each) => `${each.kind === "singleton" ? each.kind : describe(each)}(${each.failed ? "failed" : "unfulfilled"})`,
    )
    .join(needs === "all" ? "," : "?");
}
