import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import type { WaitOptions } from '../core/options.js';
import { acquireAsync, acquireSync, tryAcquire, withGuard, withGuardSync } from './acquire.js';
import { Guard } from './guard.js';
import { LockWord } from './lock-word.js';

/**
 * An exclusive lock for threads and for async tasks. It is not recursive.
 *
 * Every way to take it throws `OwnerDiedError` if a latchwork thread ended while holding it, until
 * {@link takeOver} is called.
 */
export class Mutex {
  readonly #words: Words;
  readonly #raw: LockWord;

  static {
    defineHandle(
      Mutex,
      'Mutex',
      (mutex) => mutex.#words,
      (from) => new Mutex(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from?: Attached<Words>) {
    this.#words = from instanceof Attached ? from.parts : sharedWords(1);
    this.#raw = new LockWord('Mutex.lock', this.#words, 0);
  }

  /** Takes the lock without blocking the thread. One thread's calls get it in their order. */
  lock(options?: WaitOptions): Promise<Guard> {
    return acquireAsync(this.#raw, options, () => new Guard(this.#raw));
  }

  /**
   * Takes the lock, blocking the thread. Throws `UsageError` if this thread holds it already and
   * no timeout or stop token could end the wait.
   */
  lockSync(options?: WaitOptions): Guard {
    acquireSync(this.#raw, options);
    return new Guard(this.#raw);
  }

  /** Takes the lock if it is free. */
  tryLock(): Guard | undefined {
    return tryAcquire(this.#raw) ? new Guard(this.#raw) : undefined;
  }

  /** Holds the lock until `callback`, which may be async, has finished. */
  withLock<T>(callback: (guard: Guard) => T | PromiseLike<T>, options?: WaitOptions): Promise<T> {
    return withGuard(() => this.lock(options), callback);
  }

  /** The blocking form of {@link withLock}. */
  withLockSync<T>(callback: (guard: Guard) => T, options?: WaitOptions): T {
    return withGuardSync(() => this.lockSync(options), callback);
  }

  /**
   * Takes the lock from a dead owner, or takes it if it is free. Repair the data under the guard:
   * the mutex works as before from then on. Returns `undefined` if a live thread holds the lock,
   * as when another caller took over first.
   */
  takeOver(): Guard | undefined {
    return this.#raw.tryAcquire() || this.#raw.tryTakeOver() ? new Guard(this.#raw) : undefined;
  }
}
