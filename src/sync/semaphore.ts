import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import { checkInteger } from '../core/validate.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { PermitQueue } from './protocols/semaphore-queue.js';
import { MAX_PERMITS, Permits } from './protocols/semaphore.js';

const CALL = 'Semaphore.acquire';

/** How a {@link Semaphore} is made. */
export interface SemaphoreOptions {
  /** The most permits that may be free at once. 1 makes a binary semaphore. Default: 2^31 - 1. */
  readonly max?: number | undefined;
}

interface Parts {
  readonly words: Words;
  readonly max: number;
}

function create(permits: number, options: SemaphoreOptions): Parts {
  checkOptions('Semaphore', options, { max: 1 });
  const max =
    options.max === undefined ? MAX_PERMITS : checkInteger('max', options.max, 1, MAX_PERMITS);
  const words = sharedWords(1);
  words[0] = checkInteger('permits', permits, 0, max);
  return { words, max };
}

/**
 * A count of permits, which any thread may take or add. A request gets all its permits at once or
 * none, and goes ahead as soon as they are free, even if a larger one has waited longer.
 *
 * Permits have no owner, so those of a thread that dies are not returned.
 *
 * @example
 * ```ts
 * import { Semaphore } from 'latchwork';
 *
 * const connections = new Semaphore(3);
 * await connections.acquire(2);
 * console.log(connections.tryAcquire(2)); // → false
 * connections.release(2);
 * ```
 */
export class Semaphore {
  readonly #max: number;
  readonly #permits: Permits;
  #queue: PermitQueue | undefined;

  static {
    defineHandle(
      Semaphore,
      'Semaphore',
      (semaphore): Parts => ({ words: semaphore.#permits.words, max: semaphore.#max }),
      (from) => new Semaphore(from),
    );
  }

  /**
   * @param permits How many are free at first.
   * @throws `RangeError` unless `max` is an integer from 1 to 2^31 - 1, and `permits` one from 0 to
   * `max`.
   */
  constructor(permits: number, options?: SemaphoreOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(from: number | Attached<Parts>, options: SemaphoreOptions = {}) {
    const { words, max } = from instanceof Attached ? from.parts : create(from, options);
    this.#max = max;
    this.#permits = new Permits(words);
  }

  /** The most permits that may be free at once. */
  get max(): number {
    return this.#max;
  }

  /** How many permits are free now. */
  get availablePermits(): number {
    return this.#permits.available;
  }

  /**
   * Takes `n` permits without blocking the thread. Of one thread's calls, the oldest that fits goes
   * first.
   *
   * @throws `RangeError` unless `n` is an integer from 0 to {@link max}.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  async acquire(n = 1, options?: WaitOptions): Promise<void> {
    checkInteger('n', n, 0, this.#max);
    checkWaitOptions(options);
    if ((this.#queue?.isEmpty ?? true) && this.#permits.tryTake(n)) return;
    await (this.#queue ??= new PermitQueue(this.#permits)).acquire(CALL, n, options);
  }

  /**
   * The blocking form of {@link acquire}.
   *
   * @throws The errors of {@link acquire}, and {@link UsageError} on a browser's main thread.
   */
  acquireSync(n = 1, options?: WaitOptions): void {
    checkInteger('n', n, 0, this.#max);
    checkBlockingCall(CALL, options);
    if (!this.#permits.tryTake(n)) waitSync(CALL, this.#permits.take(n), options);
  }

  /**
   * Takes `n` permits if they are free, and says whether it did. It never fails spuriously.
   *
   * @throws `RangeError` unless `n` is an integer from 0 to {@link max}.
   */
  tryAcquire(n = 1): boolean {
    return this.#permits.tryTake(checkInteger('n', n, 0, this.#max));
  }

  /**
   * Adds `n` permits.
   *
   * @throws `RangeError` unless `n` is an integer from 0 to {@link max}.
   * @throws {@link UsageError} if more than {@link max} would be free. None are added then.
   */
  release(n = 1): void {
    if (this.#permits.tryGive(checkInteger('n', n, 0, this.#max), this.#max)) return;
    throw new UsageError(`Releasing ${n} would leave more than ${this.#max} permits free`);
  }
}
