// The values that one job's processes publish for each other.

import { Persistence, type Proc, type Publication, Range, Status } from "../../../native/pmix/types.ts";
import { afterSeconds } from "../../timer.ts";
import type { PmixAnswer } from "../api.ts";

type LookupAnswer = PmixAnswer<{ found: Publication[] }>;

/** A process, and how far from itself it publishes or looks. */
export interface Reach extends Proc {
  node: string;
  range: number;
}

interface Entry {
  publication: Publication;
  from: Reach;
  persistence: number;
}

interface Waiter {
  from: Reach;
  keys: string[];
  least: number;
  answer(answer: LookupAnswer): void;
}

function reaches(from: Reach, other: Reach): boolean {
  if (from.range === Range.node) return from.node === other.node;
  if (from.range === Range.proc) return from.namespace === other.namespace && from.rank === other.rank;
  return from.range !== Range.namespace || from.namespace === other.namespace;
}

export class Published {
  private readonly entries = new Map<string, Entry[]>();
  private readonly waiters = new Set<Waiter>();

  publish(from: Reach, publications: Publication[], persistence: number): PmixAnswer {
    const taken = ({ key }: Publication): unknown =>
      this.entries.get(key)?.some((entry) => entry.from.range === from.range && reaches(entry.from, from));
    if (publications.some(taken)) return { status: Status.duplicateKey };
    for (const publication of publications)
      this.entries.set(publication.key, [
        ...(this.entries.get(publication.key) ?? []),
        { publication, from, persistence },
      ]);
    for (const waiter of this.waiters)
      if (this.find(waiter.from, waiter.keys).length >= waiter.least)
        waiter.answer(this.read(waiter.from, waiter.keys));
    return { status: Status.success };
  }

  /** Waits until `least` of the keys are there. A timeout of 0 is none. */
  lookup(from: Reach, keys: string[], least: number, timeoutSeconds: number): LookupAnswer | Promise<LookupAnswer> {
    if (this.find(from, keys).length >= least) return this.read(from, keys);
    return new Promise((resolve) => {
      const answer = (result: LookupAnswer): void => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        resolve(result);
      };
      const waiter = { from, keys, least, answer };
      const timer =
        timeoutSeconds > 0 ? afterSeconds(timeoutSeconds, () => answer({ status: Status.timeout })) : undefined;
      this.waiters.add(waiter);
    });
  }

  /** Without keys, all that the process published. */
  unpublish({ namespace, rank }: Proc, keys: string[]): PmixAnswer {
    const own = ({ from }: Entry): boolean => from.namespace === namespace && from.rank === rank;
    const removed = this.remove(keys.length > 0 ? keys : [...this.entries.keys()], own);
    return { status: removed > 0 || keys.length === 0 ? Status.success : Status.notFound };
  }

  /** Drops what was to last only as long as that process, or with `whole` its world. */
  expire({ namespace, rank }: Proc, whole: boolean): void {
    const gone = (from: Reach): boolean => from.namespace === namespace && (whole || from.rank === rank);
    const lifetime = whole ? Persistence.app : Persistence.proc;
    this.remove([...this.entries.keys()], ({ from, persistence }) => persistence === lifetime && gone(from));
    for (const { from, answer } of this.waiters) if (gone(from)) answer({ status: Status.notFound });
  }

  private find(from: Reach, keys: string[]): Entry[] {
    return keys.flatMap(
      (key) => this.entries.get(key)?.find((entry) => reaches(entry.from, from) && reaches(from, entry.from)) ?? [],
    );
  }

  private read(from: Reach, keys: string[]): LookupAnswer {
    const found = this.find(from, keys);
    this.remove(keys, (entry) => entry.persistence === Persistence.firstRead && found.includes(entry));
    return {
      status: found.length > 0 ? Status.success : Status.notFound,
      found: found.map((entry) => entry.publication),
    };
  }

  private remove(keys: string[], unwanted: (entry: Entry) => boolean): number {
    let removed = 0;
    for (const key of keys) {
      const all = this.entries.get(key) ?? [];
      const kept = all.filter((entry) => !unwanted(entry));
      removed += all.length - kept.length;
      if (kept.length > 0) this.entries.set(key, kept);
      else this.entries.delete(key);
    }
    return removed;
  }
}
