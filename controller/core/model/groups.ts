const NONE: ReadonlySet<never> = new Set();

/** Sets of items by key, each in the order of arrival. An empty set takes no room. */
export class Groups<Key, Item> {
  private readonly sets = new Map<Key, Set<Item>>();

  get(key: Key): ReadonlySet<Item> {
    return this.sets.get(key) ?? NONE;
  }

  add(key: Key, item: Item): void {
    this.sets.set(key, (this.sets.get(key) ?? new Set<Item>()).add(item));
  }

  delete(key: Key, item: Item): void {
    const set = this.sets.get(key);
    if (set?.delete(item) && set.size === 0) this.sets.delete(key);
  }
}
