/** The protocol of a semaphore in one word, modelled in `models/semaphore/`. */
import type { Words } from '../../core/memory.js';
import type { Park, Protocol } from '../../core/protocol.js';
import { racyRead } from '../../core/racy.js';

/** The most permits that the word can count. */
export const MAX_PERMITS = 2 ** 31 - 1;

/** The sign bit: someone may sleep on the word. The other bits count the free permits. */
const WATCHED = ~MAX_PERMITS;

export class Permits {
  readonly words: Words;
  /** The word as this thread last read or wrote it. */
  #seen = 0;

  constructor(words: Words) {
    this.words = words;
  }

  get available(): number {
    return Atomics.load(this.words, 0) & MAX_PERMITS; // step: Check
  }

  /** What was free after this thread's last {@link tryTake} or {@link mark}. */
  get lastAvailable(): number {
    return this.#seen & MAX_PERMITS;
  }

  tryTake(count: number): boolean {
    // This is only a guess, which saves a load. No answer rests on it.
    let expected = racyRead(this.words, 0);
    if ((expected & MAX_PERMITS) < count) expected = count;
    for (;;) {
      const found = Atomics.compareExchange(this.words, 0, expected, expected - count); // step: Take
      this.#seen = found === expected ? found - count : found;
      if (found === expected) return true;
      // Losing a race is no reason to fail: only a lack of permits is.
      if ((found & MAX_PERMITS) < count) return false;
      expected = found;
    }
  }

  /** Announces a sleeper. Yield the result only if {@link lastAvailable} is still too little. */
  mark(): Park {
    this.#seen = Atomics.or(this.words, 0, WATCHED) | WATCHED; // step: Mark
    return { words: this.words, index: 0, expected: this.#seen };
  }

  *take(count: number): Protocol<void> {
    while (!this.tryTake(count)) {
      const park = this.mark();
      if (this.lastAvailable < count) yield park;
    }
  }

  /** Adds permits, unless more than `max` would then be free. */
  tryGive(count: number, max: number): boolean {
    // A guess, as above.
    let expected = racyRead(this.words, 0);
    if ((expected & MAX_PERMITS) + count > max) expected = 0;
    for (;;) {
      // This clears the flag: all sleepers wake, and those that are still short mark afresh.
      const next = (expected & MAX_PERMITS) + count;
      const found = Atomics.compareExchange(this.words, 0, expected, next); // step: Give
      if (found === expected) break;
      if ((found & MAX_PERMITS) + count > max) return false;
      expected = found;
    }
    if (expected & WATCHED) Atomics.notify(this.words, 0); // step: Wake
    return true;
  }
}
