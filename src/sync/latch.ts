/** The protocol is modelled in `models/latch/`. Its one word is the count. */
import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { racyRead } from '../core/racy.js';
import { checkInteger } from '../core/validate.js';
import { Line, waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { undoable } from './helpers/undoable.js';

const MAX_COUNT = 2 ** 31 - 1;
const WAIT = 'Latch.wait';
const ARRIVE = 'Latch.arriveAndWait';

/**
 * A count that threads wait on until it is zero. It then stays open for good.
 *
 * @example
 * ```ts
 * import { Latch } from 'latchwork';
 *
 * const loaded = new Latch(2);
 * setTimeout(() => loaded.countDown());
 * setTimeout(() => loaded.countDown());
 * await loaded.wait();
 * console.log(loaded.count); // → 0
 * ```
 */
export class Latch {
  readonly #words: Words;
  readonly #line = new Line();

  static {
    defineHandle(
      Latch,
      'Latch',
      (latch) => latch.#words,
      (from) => new Latch(from),
    );
  }

  /**
   * @param count From 0 to 2^31 - 1.
   * @throws `RangeError` if `count` is not such an integer.
   */
  constructor(count: number);
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from: number | Attached<Words>) {
    if (from instanceof Attached) {
      this.#words = from.parts;
    } else {
      this.#words = sharedWords(1);
      this.#words[0] = checkInteger('count', from, 0, MAX_COUNT);
    }
  }

  /** What is left to count down. */
  get count(): number {
    return Atomics.load(this.#words, 0); // step: Check
  }

  /**
   * Lowers the count by `n`.
   *
   * @throws {@link UsageError} if less than `n` is left. Nothing changes then.
   */
  countDown(n = 1): void {
    if (checkInteger('n', n, 0, MAX_COUNT) === 0) return;
    // This is only a guess, which saves a load. No answer rests on it.
    let expected = Math.max(racyRead(this.#words, 0), n);
    for (;;) {
      const found = Atomics.compareExchange(this.#words, 0, expected, expected - n); // step: CountDown
      if (found === expected) break;
      if (found < n) throw new UsageError(`Cannot count down by ${n}: the count is ${found}`);
      expected = found;
    }
    if (expected === n) Atomics.notify(this.#words, 0); // step: Wake
  }

  /** Whether the count is zero. */
  tryWait(): boolean {
    return this.count === 0;
  }

  /**
   * Waits until the count is zero, without blocking the thread.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  async wait(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    if (!this.tryWait()) await waitAsync(WAIT, this.#opening(), options, this.#line);
  }

  /**
   * The blocking form of {@link wait}.
   *
   * @throws The errors of {@link wait}, and {@link UsageError} on a browser's main thread.
   */
  waitSync(options?: WaitOptions): void {
    checkBlockingCall(WAIT, options);
    waitSync(WAIT, this.#opening(), options);
  }

  /**
   * Counts down by 1, and waits. If it gives up, it puts that back.
   *
   * @throws The errors of {@link countDown} and {@link wait}.
   */
  arriveAndWait(options?: WaitOptions): Promise<void>;
  /**
   * Counts down by `n`, and waits. If it gives up, it puts that back.
   *
   * @throws The errors of {@link countDown} and {@link wait}.
   */
  arriveAndWait(n?: number, options?: WaitOptions): Promise<void>;
  async arriveAndWait(first?: number | WaitOptions, second?: WaitOptions): Promise<void> {
    const [n, options] = arrivalOf(first, second);
    checkWaitOptions(options);
    await waitAsync(ARRIVE, this.#arrive(n), options, this.#line);
  }

  /**
   * The blocking form of {@link arriveAndWait}.
   *
   * @throws The errors of {@link arriveAndWait}, and {@link UsageError} on a browser's main thread.
   */
  arriveAndWaitSync(options?: WaitOptions): void;
  /**
   * The blocking form of {@link arriveAndWait}.
   *
   * @throws The errors of {@link arriveAndWait}, and {@link UsageError} on a browser's main thread.
   */
  arriveAndWaitSync(n?: number, options?: WaitOptions): void;
  arriveAndWaitSync(first?: number | WaitOptions, second?: WaitOptions): void {
    const [n, options] = arrivalOf(first, second);
    checkBlockingCall(ARRIVE, options);
    waitSync(ARRIVE, this.#arrive(n), options);
  }

  #arrive(n: number): Protocol<void> {
    this.countDown(n);
    return undoable(
      () => this.#opening(),
      () => this.#withdraw(n),
    );
  }

  *#opening(): Protocol<void> {
    // Only the step to zero notifies. A sleeper has no use for the others.
    for (let count; (count = this.count) !== 0;) {
      yield { words: this.#words, index: 0, expected: count };
    }
  }

  /** Raises the count again, unless the latch has opened. */
  #withdraw(n: number): boolean {
    // A guess, as in `countDown`.
    for (let expected = Math.max(racyRead(this.#words, 0), 1); expected !== 0;) {
      const found = Atomics.compareExchange(this.#words, 0, expected, expected + n); // step: Withdraw
      if (found === expected) return true;
      expected = found;
    }
    return false;
  }
}

function arrivalOf(
  first: number | WaitOptions | undefined,
  second: WaitOptions | undefined,
): [n: number, options: WaitOptions | undefined] {
  return typeof first === 'object' && second === undefined
    ? [1, first]
    : [first === undefined ? 1 : (first as number), second];
}
