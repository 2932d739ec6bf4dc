// The values that one job's processes publish for each other.
import { type Proc, Status } from "../../native/pmix/server.ts";
import type { PmixAnswer, Publication } from "../peer-api.ts";

type LookupAnswer = PmixAnswer<{ found: Publication[] }>;

interface Waiter {
  proc: Proc;
  keys: string[];
  answer(answer: LookupAnswer): void;
}

export class Published {
  private readonly entries = new Map<string, { entry: Publication; readOnce: boolean }>();
  private readonly waiters = new Set<Waiter>();

  publish(entries: Publication[], readOnce: boolean): PmixAnswer {
    if (entries.some(({ key }) => this.entries.has(key))) return { status: Status.duplicateKey };
    for (const entry of entries) this.entries.set(entry.key, { entry, readOnce });
    for (const { keys, answer } of this.waiters) if (this.hasAll(keys)) answer(this.read(keys));
    return { status: Status.success };
  }

  /** A timeout of 0 is none. */
  lookup(proc: Proc, keys: string[], wait: boolean, timeoutSeconds: number): LookupAnswer | Promise<LookupAnswer> {
    if (!wait || this.hasAll(keys)) return this.read(keys);
    return new Promise((resolve) => {
      const answer = (result: LookupAnswer): void => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        resolve(result);
      };
      const waiter = { proc, keys, answer };
      const timer =
        timeoutSeconds > 0 ? setTimeout(answer, timeoutSeconds * 1000, { status: Status.timeout }) : undefined;
      this.waiters.add(waiter);
    });
  }

  /** Without keys, all that the process published. */
  unpublish(proc: Proc, keys: string[]): PmixAnswer {
    const own = [...this.entries.values()]
      .map(({ entry }) => entry)
      .filter((entry) => entry.proc.namespace === proc.namespace && entry.proc.rank === proc.rank)
      .filter(({ key }) => keys.length === 0 || keys.includes(key));
    for (const { key } of own) this.entries.delete(key);
    return { status: own.length > 0 || keys.length === 0 ? Status.success : Status.notFound };
  }

  /** Drops the lookups of a world that has ended. */
  abandon(namespace: string): void {
    for (const { proc, answer } of this.waiters) if (proc.namespace === namespace) answer({ status: Status.notFound });
  }

  private hasAll(keys: string[]): boolean {
    return keys.every((key) => this.entries.has(key));
  }

  private read(keys: string[]): LookupAnswer {
    const found = keys.flatMap((key) => this.entries.get(key) ?? []);
    for (const { entry, readOnce } of found) if (readOnce) this.entries.delete(entry.key);
    return { status: found.length > 0 ? Status.success : Status.notFound, found: found.map(({ entry }) => entry) };
  }
}
