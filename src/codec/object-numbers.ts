/** Numbers objects in the order in which they first appear, to find cycles and shared references. */

/** Up to here a search of the list is faster than hashing. */
const FEW = 64;

export class ObjectNumbers {
  readonly #few: object[];
  /** Most values repeat no object. A set takes one lookup to show that, where a map takes two. */
  #seen: Set<object> | undefined;
  #numbers: Map<object, number> | undefined;

  constructor(root: object) {
    this.#few = [root];
  }

  /** The number of an object that has appeared before. Any other takes the next, and gives -1. */
  findOrAdd(object: object): number {
    const seen = this.#seen;
    if (seen) {
      const { size } = seen;
      if (seen.add(object).size > size) return -1;
      this.#numbers = new Map();
      for (const each of seen) this.#numbers.set(each, this.#numbers.size);
      this.#seen = undefined;
    }
    const numbers = this.#numbers;
    if (numbers) {
      const number = numbers.get(object) ?? -1;
      if (number < 0) numbers.set(object, numbers.size);
      return number;
    }
    const number = this.#few.indexOf(object);
    if (number < 0 && this.#few.push(object) > FEW) this.#seen = new Set(this.#few);
    return number;
  }
}
