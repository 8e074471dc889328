import { sharedBuffer, type Words } from '../core/memory.js';
import { GUESTS, RW_WORDS } from '../sync/protocols/shared-mutex.js';
import { COUNTS } from './layout.js';
import { NUM_SLOTS } from './leases.js';
import { PLACES_PER_LEASE } from './stripes.js';

/** What has happened to a `Cache` since it was made, on all threads. `clear` resets nothing. */
export interface CacheStats {
  /** Calls of `get` or `getOrCompute` that found their key at once. */
  readonly hits: number;
  /** Those that did not. */
  readonly misses: number;
  /** Live entries that were evicted to make room, at the high watermark or at `maxBytes`. */
  readonly evictions: number;
  /** Expired entries that have been removed. */
  readonly expirations: number;
}

export const HITS = 0;
export const MISSES = 1;
export const EVICTIONS = 2;
export const EXPIRATIONS = 3;

/**
 * A cache's counts, as doubles, which do not wrap. Each place in the lock, and each lease, has one thread at a time,
 * and counts of its own. So a reader needs no atomic operation, and shares no word with another.
 */
export class Counts {
  /** Those of the lock's first place, which is also the writer's. */
  readonly #first: Float64Array;
  #others: Float64Array<SharedArrayBuffer> | undefined;

  constructor(control: Words, others: Float64Array<SharedArrayBuffer> | undefined) {
    this.#first = new Float64Array(control.buffer, COUNTS * 4, 4);
    this.#others = others;
  }

  /** Hits and misses for each further place. Made when the cache is shared. */
  get others(): Float64Array<SharedArrayBuffer> {
    return (this.#others ??= new Float64Array(
      sharedBuffer((RW_WORDS + NUM_SLOTS * PLACES_PER_LEASE) * 16),
    ));
  }

  /** Under the lock, in which this thread has `place`. */
  add(count: number, place: number): void {
    if (place === 0) this.#first[count]++;
    else this.#addAt(count, place);
  }

  #addAt(count: number, place: number): void {
    if (place !== GUESTS) this.others[2 * place + count]++;
    // Guests share their place, so their two counts are integers.
    else Atomics.add(this.#guests(), count, 1n); // no step: no model counts
  }

  /** Under the write lock. */
  sum(): CacheStats {
    const totals = [...this.#first];
    this.#others?.forEach((count, i) => {
      totals[i & 1] += i >> 1 === GUESTS ? Number(this.#guests()[i & 1]) : count;
    });
    const [hits, misses, evictions, expirations] = totals;
    return { hits, misses, evictions, expirations };
  }

  #guests(): BigInt64Array {
    return new BigInt64Array(this.others.buffer, GUESTS * 16, 2);
  }
}
