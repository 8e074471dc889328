/**
 * The branches that a search has yet to take. Those into the situations that it has met least often
 * go first, which reaches a deep bug far sooner than depth or breadth first would.
 */

const TABLE_SIZE = 2 ** 20;
const MAX_COUNT = 63;
/** Further branches are taken depth first, which needs memory for one path only. */
const MAX_QUEUED = 500_000;

interface Queue<T> {
  items: T[];
  next: number;
}

export class Frontier<T extends { readonly situation: number }> {
  /** By a situation's hash. Two that share a counter only change the order. */
  readonly #counts = new Uint8Array(TABLE_SIZE);
  /** By what the count was when the branch was put in. */
  readonly #queues = Array.from({ length: MAX_COUNT + 1 }, (): Queue<T> => ({
    items: [],
    next: 0,
  }));
  readonly #stack: T[] = [];
  #numQueued = 0;

  meet(situation: number): void {
    if (this.#countOf(situation) < MAX_COUNT) this.#counts[situation & (TABLE_SIZE - 1)]++;
  }

  add(branch: T): void {
    if (this.#numQueued === MAX_QUEUED) return void this.#stack.push(branch);
    this.#numQueued++;
    this.#queues[this.#countOf(branch.situation)].items.push(branch);
  }

  take(): T | undefined {
    if (this.#stack.length > 0) return this.#stack.pop();
    for (const [count, queue] of this.#queues.entries()) {
      while (queue.next < queue.items.length) {
        const branch = queue.items[queue.next++];
        if (queue.next * 2 > queue.items.length) {
          Object.assign(queue, { items: queue.items.slice(queue.next), next: 0 });
        }
        this.#numQueued--;
        if (this.#countOf(branch.situation) === count) return branch;
        this.add(branch);
      }
    }
    return undefined;
  }

  #countOf(situation: number): number {
    return this.#counts[situation & (TABLE_SIZE - 1)];
  }
}
