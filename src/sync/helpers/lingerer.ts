import { pause } from '../../core/protocol.js';
import { virtual } from '../../platform/virtual.js';

/** After this many spins in vain, the other side has no core or no work, and most are skipped. */
const MISSES = 4;
const RETRY_INTERVAL = 32;

/** How long a {@link Lingerer} waits. Times are in pauses, of which some five make a microsecond. */
export interface Patience {
  /** The longest wait for the first item. */
  readonly first: number;
  /** The longest wait for each further one, while it lets them gather. */
  readonly next: number;
}

/**
 * The spin of a thread that has run out of work, before it sleeps. It only reads plainly, so it is
 * no step of any protocol. It looks seldom, as each look takes a cache line from the writer.
 */
export class Lingerer {
  readonly #patience: Patience;
  readonly #available: () => number;
  #misses = 0;

  /** @param available How many items there are to work on now. */
  constructor(patience: Patience, available: () => number) {
    this.#patience = patience;
    this.#available = available;
  }

  /** Says whether any work has come. While more keeps coming, it waits for up to `lead` items. */
  linger(lead = 1): boolean {
    const { first, next } = this.#patience;
    // Under the scheduler in `testing/`, no other thread runs meanwhile.
    const isWorthIt =
      (this.#misses < MISSES || this.#misses % RETRY_INTERVAL === 0) && !virtual.platform;
    let count = this.#racyLook();
    for (let left = isWorthIt ? first : 0; count === 0 && left > 0; left--) {
      pause();
      count = this.#racyLook();
    }
    this.#misses = count === 0 ? this.#misses + 1 : 0;
    // While the other side is busy, let it get ahead. On its heels, every item would move the same
    // cache lines back and forth.
    for (let before = 0; count > before && count < lead; count = this.#racyLook()) {
      before = count;
      pause(next);
    }
    return count > 0;
  }

  /** A wrong count only makes the spin longer or shorter. */
  #racyLook(): number {
    return this.#available();
  }
}
