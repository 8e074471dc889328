import { pause } from '../core/protocol.js';

/** How often a call looks at shared memory before it sleeps: a few microseconds. */
const SPINS = 2000;
/** After this many spins in vain, the other side has no core or no work, and most are skipped. */
const MISSES = 4;
const RETRY_INTERVAL = 32;
const MAX_LEAD = 256;

/**
 * The spin of one side of a full or empty queue, before it sleeps. It only reads plainly, so it is
 * no step of any protocol.
 */
export class Lingerer {
  readonly #available: () => number;
  readonly #lead: number;
  #misses = 0;

  /** @param available How many more pushes, or pops, would succeed now. */
  constructor(capacity: number, available: () => number) {
    this.#available = available;
    this.#lead = Math.min(capacity / 2, MAX_LEAD);
  }

  /** Whether another try is worth it. */
  linger(): boolean {
    let count = 0;
    const isWorthIt = this.#misses < MISSES || this.#misses % RETRY_INTERVAL === 0;
    for (let spins = isWorthIt ? SPINS : 1; count === 0 && spins > 0; spins--) {
      count = this.#available();
    }
    this.#misses = count === 0 ? this.#misses + 1 : 0;
    // While the other side is busy, let it get ahead. On its heels, every element would move the
    // same cache lines back and forth.
    for (let before = 0; count > before && count < this.#lead; count = this.#available()) {
      before = count;
      pause();
    }
    return count > 0;
  }
}
