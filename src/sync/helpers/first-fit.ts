/** An item of a {@link FirstFit}, which keeps `slot` up to date. */
export interface Sized {
  readonly size: number;
  slot: number;
}

/**
 * Items in order of arrival. It finds the oldest that is no larger than a limit, in logarithmic
 * time, through a tournament tree of sizes.
 */
export class FirstFit<T extends Sized> {
  #items: (T | undefined)[] = [];
  /** Node `i` is the least of nodes `2i` and `2i + 1`. The leaves start at `#capacity`. */
  #least = [Infinity, Infinity];
  #capacity = 1;

  get isEmpty(): boolean {
    return this.#least[1] === Infinity;
  }

  add(item: T): void {
    if (this.#items.length === this.#capacity) this.#compact();
    item.slot = this.#items.push(item) - 1;
    this.#set(item.slot, item.size);
  }

  delete(item: T): void {
    this.#items[item.slot] = undefined;
    this.#set(item.slot, Infinity);
    if (this.isEmpty) this.#compact();
  }

  find(limit: number): T | undefined {
    const least = this.#least;
    if (least[1] > limit) return undefined;
    let node = 1;
    while (node < this.#capacity) node = least[2 * node] <= limit ? 2 * node : 2 * node + 1;
    return this.#items[node - this.#capacity];
  }

  #set(slot: number, size: number): void {
    const least = this.#least;
    let node = this.#capacity + slot;
    least[node] = size;
    while ((node >>= 1) > 0) least[node] = Math.min(least[2 * node], least[2 * node + 1]);
  }

  /** Closes the gaps, and leaves at least half of the slots free so that it is seldom needed. */
  #compact(): void {
    const items = this.#items.filter((item) => item !== undefined);
    for (this.#capacity = 1; this.#capacity < 2 * items.length;) this.#capacity *= 2;
    this.#least = new Array<number>(2 * this.#capacity).fill(Infinity);
    this.#items = [];
    for (const item of items) this.add(item);
  }
}
