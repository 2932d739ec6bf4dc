import { Heap } from "./heap.ts";

/** At most one time for each item. */
export class Alarms<Item> {
  private readonly times = new Map<Item, number>();
  private readonly heap = new Heap<Item>((a, b) => this.timeOf(a) - this.timeOf(b));

  /** Infinity clears the alarm. */
  set(item: Item, time: number): void {
    if (time === Infinity) {
      this.heap.delete(item);
      this.times.delete(item);
    } else {
      this.times.set(item, time);
      this.heap.put(item);
    }
  }

  nextTime(): number {
    const item = this.heap.first();
    return item === undefined ? Infinity : this.timeOf(item);
  }

  takeDue(now: number): Item | undefined {
    const item = this.heap.first();
    if (item === undefined || this.timeOf(item) > now) return undefined;
    this.set(item, Infinity);
    return item;
  }

  private timeOf(item: Item): number {
    return this.times.get(item) ?? Infinity;
  }
}
