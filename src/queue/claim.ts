/** Which thread is a queue's single producer or consumer. It is modelled in `models/queue-claim/`. */
import { hasDied } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import { self } from '../core/self.js';

const NOBODY = 0;

/** A role that the first thread to need it keeps, until it releases the role or ends. */
export class Claim {
  readonly #queue: string;
  readonly #role: 'Producer' | 'Consumer';
  readonly #words: Words;
  readonly #index: number;
  readonly #begin: ((afterDeath: boolean) => void) | undefined;
  #held = false;
  /** Kept until `begin` has returned, which it may not, for want of stack. */
  #isAfterDeath = false;

  /** @param begin Runs each time that this thread gets the role. */
  constructor(
    queue: string,
    role: 'Producer' | 'Consumer',
    words: Words,
    index: number,
    begin?: (afterDeath: boolean) => void,
  ) {
    this.#queue = queue;
    this.#role = role;
    this.#words = words;
    this.#index = index;
    this.#begin = begin;
  }

  /** Makes sure that this thread has the role. Throws `UsageError` if a live thread has it. */
  hold(): void {
    if (!this.#held) this.#take();
  }

  /** Has the role for the length of `action`, and no longer unless this thread had it already. */
  borrow(action: () => void): void {
    const isNew = !this.#held && this.#take();
    try {
      action();
    } finally {
      if (isNew) this.release();
    }
  }

  /** Does nothing unless this thread has the role. */
  release(): void {
    this.#held = false;
    const owner = Atomics.compareExchange(this.#words, this.#index, self.id, NOBODY); // step: Release
    if (owner === self.id) self.locksHeld--;
  }

  /** Returns false if the role was this thread's already, through a handle since collected. */
  #take(): boolean {
    for (let expected = NOBODY; ;) {
      const owner = Atomics.compareExchange(this.#words, this.#index, expected, self.id); // step: Claim
      if (owner === expected || owner === self.id) {
        // Counted as a lock, so that this thread's end is logged and the role can pass on.
        if (owner === expected) self.locksHeld++;
        this.#isAfterDeath ||= expected !== NOBODY;
        this.#begin?.(this.#isAfterDeath);
        this.#isAfterDeath = false;
        this.#held = true;
        return owner === expected;
      }
      if (owner !== NOBODY && !hasDied(owner)) {
        throw new UsageError(
          `This ${this.#queue} has one ${this.#role.toLowerCase()}, which is thread ${owner}. ` +
            `Call release${this.#role}() there first, or use a BoundedQueue`,
        );
      }
      expected = owner;
    }
  }
}
