import type { Codec } from '../codec/codec.js';

/** What every queue can be given. */
export interface QueueOptions<T> {
  /** How values become bytes. The default is `codecs.structured`. */
  readonly codec?: Codec<T> | undefined;
  /**
   * The most that the queue's heap may grow to: 256 to 2^31, and 2^30 by default. The heap holds
   * every element of a `SingleConsumerQueue`, and the large elements of the other queues.
   */
  readonly maxBytes?: number | undefined;
}

/** Options of a `BoundedQueue` or an `SpscQueue`. */
export interface BoundedQueueOptions<T> extends QueueOptions<T> {
  /** Exactly how many elements it holds: 1 to 2^24. */
  readonly capacity: number;
}
