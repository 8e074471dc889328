import { Attached, defineHandle } from '../core/handles.js';
import type { WaitOptions } from '../core/options.js';
import { checkInteger, invalidType } from '../core/validate.js';
import { Calls } from './calls.js';
import { POP, PUSH, type Item, type PopResult, type PushStatus, type Side } from './channel.js';
import { Claim } from './claim.js';
import type { BoundedQueueOptions } from './options.js';
import { Queue } from './queue.js';
import { SlotRing, type RingParts } from './slot-ring.js';
import { OWNERS, SPSC_WORDS, SpscChannel } from './spsc-channel.js';

const NAME = 'SpscQueue';

const checkMax = (max: number): number => checkInteger('max', max, 1, 2 ** 31 - 1);

/**
 * A queue of a fixed capacity, for one producer and one consumer. A call that need not wait takes
 * no lock, and ends in a bounded number of steps.
 *
 * The first thread to push is the producer, and the first to pop is the consumer. The same call on
 * any other thread throws `UsageError`. Every other method is for any thread.
 *
 * @example
 * ```ts
 * import { codecs, SpscQueue } from 'latchwork';
 *
 * const samples = new SpscQueue({ capacity: 1024, codec: codecs.float64 });
 * await samples.pushBackBatch([0.5, 0.25, 0.125]);
 * console.log(await samples.popFrontBatch(2)); // → [ 0.5, 0.25 ]
 * ```
 */
export class SpscQueue<T = unknown> extends Queue<T> {
  readonly #ring: SlotRing<T>;
  readonly #calls: Calls;

  static {
    defineHandle(
      SpscQueue,
      NAME,
      (queue) => queue.#ring.parts(),
      (from) => new SpscQueue(from),
    );
  }

  /** @throws `RangeError` unless `capacity` is an integer from 1 to 2^24. */
  constructor(options: BoundedQueueOptions<T>);
  /** @internal */
  constructor(from: Attached<RingParts>);
  constructor(from: BoundedQueueOptions<T> | Attached<RingParts>) {
    const ring =
      from instanceof Attached ? SlotRing.attach<T>(from.parts) : SlotRing.create(from, SPSC_WORDS);
    const channel = new SpscChannel(ring);
    const claim = (role: 'Producer' | 'Consumer', side: Side) =>
      new Claim(NAME, role, ring.words, OWNERS + side, (afterDeath) => {
        channel.begin(side, afterDeath);
      });
    const calls = new Calls(NAME, channel, claim('Consumer', POP), claim('Producer', PUSH));
    super(calls, (value) => ring.pack(value));
    this.#ring = ring;
    this.#calls = calls;
  }

  /**
   * Adds all of `values` in one step, once all have room.
   *
   * @throws `RangeError` if they are more than the capacity, and the errors of {@link pushBack}.
   */
  pushBackBatch(values: ArrayLike<T>, options?: WaitOptions): Promise<void> {
    return this.#calls.push(this.#packBatch, values, options);
  }

  /** The blocking form of {@link pushBackBatch}. */
  pushBackBatchSync(values: ArrayLike<T>, options?: WaitOptions): void {
    this.#calls.pushSync(this.#packBatch, values, options, 'SpscQueue.pushBackBatch');
  }

  /**
   * Adds all of `values` if all have room now, and otherwise none.
   *
   * @throws `RangeError` if they are more than the capacity, and the errors of {@link tryPushBack}.
   */
  tryPushBackBatch(values: ArrayLike<T>): PushStatus {
    return this.#calls.tryPush(this.#packBatch(values));
  }

  /** Waits for an element, then removes those that are there, up to `max`, in one step. */
  async popFrontBatch(max: number, options?: WaitOptions): Promise<T[]> {
    return (await this.#calls.pop(checkMax(max), options, this.#calls.accept)) as T[];
  }

  /** The blocking form of {@link popFrontBatch}. */
  popFrontBatchSync(max: number, options?: WaitOptions): T[] {
    return this.#calls.popSync(checkMax(max), options, 'SpscQueue.popFrontBatch') as T[];
  }

  /** Removes the elements that are there now, up to `max`. */
  tryPopFrontBatch(max: number): PopResult<T[]> {
    return this.#calls.tryPop(checkMax(max)) as PopResult<T[]>;
  }

  /** Lets another thread become the producer. The end of a latchwork thread does that too. */
  releaseProducer(): void {
    this.#calls.release(PUSH);
  }

  /** Lets another thread become the consumer. The end of a latchwork thread does that too. */
  releaseConsumer(): void {
    this.#calls.release(POP);
  }

  readonly #packBatch = (values: ArrayLike<T>): Item[] => {
    const isList = Array.isArray(values) || (ArrayBuffer.isView(values) && 'length' in values);
    if (!isList) throw invalidType('values', 'an array or a typed array', values);
    const count = checkInteger('values.length', values.length, 0, this.capacity);
    const items = [];
    for (let i = 0; i < count; i++) {
      const item = this.#ring.pack(values[i] as T);
      items.push(typeof item === 'number' ? item : item.trimmed());
    }
    return items;
  };
}
