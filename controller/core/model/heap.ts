/** A priority queue whose items can also be removed, or moved after their key has changed. */
export class Heap<Item> {
  private readonly items: Item[] = [];
  private readonly positions = new Map<Item, number>();
  private readonly compare: (a: Item, b: Item) => number;

  constructor(compare: (a: Item, b: Item) => number) {
    this.compare = compare;
  }

  first(): Item | undefined {
    return this.items[0];
  }

  /** In no particular order. */
  [Symbol.iterator](): Iterator<Item> {
    return this.items.values();
  }

  /** Adds an item, or moves it to where it now belongs. */
  put(item: Item): void {
    this.settle(item, this.positions.get(item) ?? this.items.push(item) - 1);
  }

  delete(item: Item): void {
    const position = this.positions.get(item);
    if (position === undefined) return;
    this.positions.delete(item);
    const last = this.items.pop() as Item;
    if (last !== item) this.settle(last, position);
  }

  private settle(item: Item, from: number): void {
    let hole = from;
    for (let parent = (hole - 1) >> 1; hole > 0 && this.compare(item, this.at(parent)) < 0; parent = (hole - 1) >> 1) {
      this.place(this.at(parent), hole);
      hole = parent;
    }
    for (let child = 2 * hole + 1; child < this.items.length; child = 2 * hole + 1) {
      if (child + 1 < this.items.length && this.compare(this.at(child + 1), this.at(child)) < 0) child++;
      if (this.compare(this.at(child), item) >= 0) break;
      this.place(this.at(child), hole);
      hole = child;
    }
    this.place(item, hole);
  }

  private at(position: number): Item {
    return this.items[position] as Item;
  }

  private place(item: Item, position: number): void {
    this.items[position] = item;
    this.positions.set(item, position);
  }
}
