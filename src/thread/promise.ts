import { atThreadExit } from '../core/exit-hooks.js';
import { Attached, defineHandle, share, type Shared } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { self } from '../core/self.js';
import type { Outcome } from '../transport/channel.js';
import {
  alreadySatisfied,
  FUTURE_OPTIONS,
  FutureState,
  unlessTooLate,
  type FutureOptions,
} from './protocols/future.js';
import { futureOf, type Future } from './future.js';

/** The promises that the `share` in progress has met. */
let met: Pick<FutureState<unknown>, 'handOver'>[] | undefined;

/**
 * The writing end of a result that crosses threads: C++'s `promise`.
 *
 * It has one holder: the thread that made it, then each that receives it for the first time. If
 * the holder ends or disposes of it while it has no result, its future throws `BrokenPromiseError`.
 *
 * @example
 * ```ts
 * // jobs.ts
 * import type { ThreadPromise } from 'latchwork';
 *
 * export const answer = (promise: ThreadPromise<number>) => promise.setValue(42);
 * ```
 *
 * ```ts
 * import { Thread, ThreadPromise } from 'latchwork';
 *
 * const entry = new URL('./jobs.js', import.meta.url);
 * const promise = new ThreadPromise<number>();
 * Thread.spawn(entry, { fn: 'answer', input: promise });
 * console.log(await promise.future); // → 42
 * ```
 */
export class ThreadPromise<T = unknown> implements Disposable {
  readonly #state: FutureState<T>;
  /** Whether a result waits for this thread's exit. */
  #reserved = false;

  static {
    defineHandle<ThreadPromise, FutureState<unknown>>(
      ThreadPromise,
      'ThreadPromise',
      (promise) => {
        met?.push(promise.#state);
        return promise.#state;
      },
      (from) => {
        from.parts.adopt();
        return new ThreadPromise(from);
      },
    );
  }

  constructor(options?: FutureOptions<T>);
  /** @internal */
  constructor(from: Attached<FutureState<T>>);
  constructor(from: FutureOptions<T> | Attached<FutureState<T>> = {}) {
    if (!(from instanceof Attached)) checkOptions('ThreadPromise', from, FUTURE_OPTIONS);
    this.#state = from instanceof Attached ? from.parts : new FutureState(from);
  }

  /** The reading end. */
  get future(): Future<T> {
    return futureOf(this.#state);
  }

  /**
   * Stores a copy of `value` and wakes the readers. Any thread may call it.
   *
   * @throws {@link PromiseAlreadySatisfiedError} if the promise has a result, or
   * {@link BrokenPromiseError} if it is broken.
   * @throws `TypeError` if `value` holds a handle or shared memory, or {@link OutOfMemoryError} if
   * it does not fit. The promise then stays pending.
   */
  setValue(value: T): void {
    this.#prepare({ ok: true, value })();
  }

  /** Like {@link setValue}, but the future throws `error`. */
  setException(error: unknown): void {
    this.#prepare({ ok: false, error })();
  }

  /** Copies `value` now, and sets it when this thread ends, unless it is killed. */
  setValueAtThreadExit(value: T): void {
    this.#reserve({ ok: true, value });
  }

  /** Like {@link setValueAtThreadExit}, but the future throws `error`. */
  setExceptionAtThreadExit(error: unknown): void {
    this.#reserve({ ok: false, error });
  }

  /** Makes this thread the holder again, after the promise has been elsewhere. */
  adopt(): void {
    this.#state.adopt();
  }

  /** Breaks the promise, if this thread holds it and it has no result. */
  dispose(): void {
    if (!this.#reserved) this.#state.abandon(self.id);
  }

  /** The same as {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #prepare(outcome: Outcome): () => void {
    if (this.#reserved) throw alreadySatisfied();
    return this.#state.prepare(outcome);
  }

  #reserve(outcome: Outcome): void {
    const publish = this.#prepare(outcome);
    this.#reserved = true;
    atThreadExit(() => unlessTooLate(publish));
  }
}

/**
 * Shares a new thread's input. `handOver` makes that thread the holder of the promises in it, so
 * that they break even if it never gets as far as attaching them.
 */
export function shareInput<T>(input: T): { shared: Shared<T>; handOver(id: number): void } {
  const outer = met;
  const states: typeof met = (met = []);
  try {
    return {
      shared: share(input),
      handOver: (id) => states.forEach((state) => state.handOver(id)),
    };
  } finally {
    met = outer;
  }
}
