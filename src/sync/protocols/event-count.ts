import type { Words } from '../../core/memory.js';
import type { Park } from '../../core/protocol.js';

// The word counts wake-ups in its upper 31 bits. Adding 1 to a watched word clears the flag and
// counts at once.
export const WATCHED = 1;

/**
 * Lets threads sleep until data behind an `InnerLock` changes, at no cost while none does. It is
 * Reed and Kanodia's eventcount.
 */
export class EventCount {
  readonly #words: Words;
  readonly #index: number;

  constructor(words: Words, index: number) {
    this.#words = words;
    this.#index = index;
  }

  /** Under the lock: announces a sleeper. Yield the result after leaving the lock. */
  prepare(): Park {
    // no step: each caller names it, after its own model
    const expected = Atomics.or(this.#words, this.#index, WATCHED) | WATCHED;
    return { words: this.#words, index: this.#index, expected };
  }

  /** Under the lock: ends all announced sleeps. If it returns true, the caller owes a `notify`. */
  advance(): boolean {
    // A plain read is enough, as the word changes under the lock only.
    if ((this.#words[this.#index] & WATCHED) === 0) return false;
    Atomics.add(this.#words, this.#index, 1); // no step: each caller names it
    return true;
  }

  /** Best called after leaving the lock, so that the woken do not find it held. */
  notify(): void {
    Atomics.notify(this.#words, this.#index); // no step: each caller names it
  }
}
