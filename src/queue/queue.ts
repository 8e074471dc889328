import { checkOptions } from '../core/known-options.js';
import type { WaitOptions } from '../core/options.js';
import { invalidType } from '../core/validate.js';
import { iterate, readableStream, writableStream } from './adapters.js';
import type { Calls, Pack } from './calls.js';
import { POP, PUSH, type PopResult, type PushStatus } from './channel.js';

/**
 * What all queues have in common: first in, first out, between threads. A value is copied when it
 * is pushed, and exactly one pop gets it.
 *
 * @example
 * ```ts
 * import { BoundedQueue, type Queue } from 'latchwork';
 *
 * async function produce(queue: Queue<number>) {
 *   for (const n of [1, 2, 3]) await queue.pushBack(n);
 *   queue.close();
 * }
 *
 * const queue = new BoundedQueue<number>({ capacity: 2 });
 * const producing = produce(queue);
 * let sum = 0;
 * for await (const n of queue) sum += n;
 * await producing;
 * console.log(sum); // → 6
 * ```
 */
export abstract class Queue<T = unknown> implements AsyncIterable<T> {
  readonly #calls: Calls;
  readonly #pack: Pack<T>;

  /** @internal */
  protected constructor(calls: Calls, pack: Pack<T>) {
    this.#calls = calls;
    this.#pack = pack;
  }

  /** How many elements it can hold: `Infinity` for a `SingleConsumerQueue`. */
  get capacity(): number {
    return this.#calls.channel.capacity;
  }

  /** How many elements it holds. A push that is still waiting does not count. */
  get numElements(): number {
    return this.#calls.channel.size();
  }

  /** Whether {@link numElements} is 0. */
  get isEmpty(): boolean {
    return this.numElements === 0;
  }

  /** Whether {@link numElements} has reached {@link capacity}. */
  get isFull(): boolean {
    return this.numElements === this.capacity;
  }

  /** Whether pushing is disabled, or the queue is closed. */
  get isPushBackDisabled(): boolean {
    return this.#calls.channel.isDisabled(PUSH);
  }

  /** Whether popping is disabled. */
  get isPopFrontDisabled(): boolean {
    return this.#calls.channel.isDisabled(POP);
  }

  /** Whether {@link close} was called, on any thread. */
  get isClosed(): boolean {
    return this.#calls.channel.isClosed();
  }

  /**
   * Adds `value`, as it is now, once there is room. One thread's calls keep their order, awaited or
   * not.
   *
   * @throws {@link DisabledError} if pushing is disabled or the queue is closed before then.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws The errors of {@link tryPushBack}.
   */
  pushBack(value: T, options?: WaitOptions): Promise<void> {
    return this.#calls.push(this.#pack, value, options);
  }

  /**
   * The blocking form of {@link pushBack}.
   *
   * @throws The errors of {@link pushBack}, and {@link UsageError} on a browser's main thread.
   */
  pushBackSync(value: T, options?: WaitOptions): void {
    this.#calls.pushSync(this.#pack, value, options);
  }

  /**
   * Adds `value` if there is room now.
   *
   * @throws {@link OutOfMemoryError} if `maxBytes` leaves no room for the value, and waiting cannot
   * help.
   * @throws {@link UsageError} if the queue has one producer, and that is another thread.
   * @throws The codec's error for a value that it cannot carry.
   */
  tryPushBack(value: T): PushStatus {
    return this.#calls.tryPush(this.#pack(value));
  }

  /**
   * Removes the first element, once there is one.
   *
   * @throws {@link DisabledError} if popping is disabled before then, or if the queue is closed and
   * empty.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if the queue has one consumer, and that is another thread.
   */
  popFront(options?: WaitOptions): Promise<T> {
    return this.#calls.pop(0, options, this.#calls.accept) as Promise<T>;
  }

  /**
   * The blocking form of {@link popFront}.
   *
   * @throws The errors of {@link popFront}, and {@link UsageError} on a browser's main thread.
   */
  popFrontSync(options?: WaitOptions): T {
    return this.#calls.popSync(0, options) as T;
  }

  /**
   * Removes the first element if there is one now.
   *
   * @throws {@link UsageError} if the queue has one consumer, and that is another thread.
   */
  tryPopFront(): PopResult<T> {
    return this.#calls.tryPop(0) as PopResult<T>;
  }

  /**
   * Waits until it finds the queue empty.
   *
   * @throws {@link DisabledError} if popping is disabled.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  waitUntilEmpty(options?: WaitOptions): Promise<void> {
    return this.#calls.waitUntilEmpty(options);
  }

  /**
   * The blocking form of {@link waitUntilEmpty}.
   *
   * @throws The errors of {@link waitUntilEmpty}, and {@link UsageError} on a browser's main
   * thread.
   */
  waitUntilEmptySync(options?: WaitOptions): void {
    this.#calls.waitUntilEmptySync(options);
  }

  /** Makes pushes fail. Those that are waiting fail too, however soon pushing is enabled again. */
  disablePushBack(): void {
    this.#calls.channel.disable(PUSH);
  }

  /** Undoes {@link disablePushBack}. A closed queue stays closed. */
  enablePushBack(): void {
    this.#calls.channel.enable(PUSH);
  }

  /** Makes pops and `waitUntilEmpty` fail, those that are waiting included. The elements stay. */
  disablePopFront(): void {
    this.#calls.channel.disable(POP);
  }

  /** Undoes {@link disablePopFront}. */
  enablePopFront(): void {
    this.#calls.channel.enable(POP);
  }

  /**
   * Discards the elements, even while popping is disabled.
   *
   * @throws {@link UsageError} if the queue has one consumer, and that is another thread.
   */
  removeAll(): void {
    this.#calls.removeAll();
  }

  /** Ends pushing for good, and fails the pushes that are waiting. Pops get what is left. */
  close(): void {
    this.#calls.channel.close();
  }

  /**
   * Pops until the queue is closed and empty. Leaving the loop takes nothing more, and leaves the
   * queue open. Throws `DisabledError` if popping is disabled.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return iterate(this.#calls);
  }

  /** A web stream that pops one element for each read. Cancelling it leaves the queue open. */
  toReadableStream(): ReadableStream<T> {
    return readableStream(this.#calls);
  }

  /** A web stream that pushes each chunk. Its end closes the queue, unless `preventClose` is set. */
  toWritableStream(options: { readonly preventClose?: boolean } = {}): WritableStream<T> {
    checkOptions('toWritableStream', options, { preventClose: 1 });
    const { preventClose = false } = options;
    if (typeof preventClose !== 'boolean') {
      throw invalidType('preventClose', 'a boolean', preventClose);
    }
    return writableStream(
      (value, limits) => this.pushBack(value, limits),
      () => {
        if (!preventClose) this.close();
      },
    );
  }
}
