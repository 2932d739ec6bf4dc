// The jobs that compete for nodes. Those with the same need stand in one line: when the first cannot
// start, neither can the rest, so a pass costs the same for ten jobs as for a hundred thousand.
import { Heap } from "../model/heap.ts";
import { type Job, submissionId } from "../model/job.ts";
import type { Need } from "./demand.ts";

interface Line {
  need: Need;
  jobs: Heap<Job>;
}

/** An array's own id goes to its last task, so the tasks that were split off it come first. */
export function byPriority(a: Job, b: Job): number {
  const place = (job: Job): number => (job.id === job.array?.jobId ? Number.MAX_SAFE_INTEGER : job.id);
  return b.priority - a.priority || submissionId(a) - submissionId(b) || place(a) - place(b);
}

export class Queue {
  private readonly lines = new Map<string, Line>();
  private readonly lineOf = new Map<Job, Line>();
  private readonly order = new Heap<Line>((a, b) => byPriority(a.jobs.first() as Job, b.jobs.first() as Job));
  private readonly passed = new Set<Line>();

  get size(): number {
    return this.lineOf.size;
  }

  has(job: Job): boolean {
    return this.lineOf.has(job);
  }

  add(job: Job, need: Need): void {
    const line = this.lines.get(need.key) ?? { need, jobs: new Heap(byPriority) };
    line.need = need;
    line.jobs.put(job);
    this.lines.set(need.key, line);
    this.lineOf.set(job, line);
    if (!this.passed.has(line)) this.order.put(line);
  }

  delete(job: Job): boolean {
    const line = this.lineOf.get(job);
    if (!line) return false;
    this.lineOf.delete(job);
    line.jobs.delete(job);
    if (line.jobs.first() === undefined) {
      this.order.delete(line);
      this.passed.delete(line);
      this.lines.delete(line.need.key);
    } else if (!this.passed.has(line)) {
      this.order.put(line);
    }
    return true;
  }

  /** Gives the first job of the best line, again and again, until `skipLine` is called or the line is empty. */
  *walk(): Generator<{ job: Job; need: Need; line: Iterable<Job>; skipLine(): void }> {
    try {
      for (let next = this.order.first(); next; next = this.order.first()) {
        const line = next;
        const skipLine = (): void => {
          this.order.delete(line);
          this.passed.add(line);
        };
        yield { job: line.jobs.first() as Job, need: line.need, line: line.jobs, skipLine };
      }
    } finally {
      for (const line of this.passed) this.order.put(line);
      this.passed.clear();
    }
  }
}
