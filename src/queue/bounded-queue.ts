import { Attached, defineHandle } from '../core/handles.js';
import { Calls } from './calls.js';
import { LockedChannel } from './locked-channel.js';
import { STORE_WORDS } from './locked-layout.js';
import type { BoundedQueueOptions } from './options.js';
import { Queue } from './queue.js';
import { SlotRing, type RingParts } from './slot-ring.js';
import { RingStore } from './stores.js';

const NAME = 'BoundedQueue';

/**
 * A queue of a fixed capacity, for any number of producers and consumers.
 *
 * @example
 * ```ts
 * import { BoundedQueue } from 'latchwork';
 *
 * const jobs = new BoundedQueue<string>({ capacity: 1 });
 * await jobs.pushBack('resize');
 * console.log(jobs.tryPushBack('crop')); // → full
 * console.log(await jobs.popFront()); // → resize
 * ```
 */
export class BoundedQueue<T = unknown> extends Queue<T> {
  readonly #ring: SlotRing<T>;

  static {
    defineHandle(
      BoundedQueue,
      NAME,
      (queue) => queue.#ring.parts(),
      (from) => new BoundedQueue(from),
    );
  }

  /** @throws `RangeError` unless `capacity` is an integer from 1 to 2^24. */
  constructor(options: BoundedQueueOptions<T>);
  /** @internal */
  constructor(from: Attached<RingParts>);
  constructor(from: BoundedQueueOptions<T> | Attached<RingParts>) {
    const ring =
      from instanceof Attached
        ? SlotRing.attach<T>(from.parts)
        : SlotRing.create(from, STORE_WORDS);
    const channel = new LockedChannel(NAME, new RingStore(ring), ring.codec);
    super(new Calls(NAME, channel), (value) => ring.pack(value));
    this.#ring = ring;
  }
}
