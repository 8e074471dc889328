import type { WaitOptions } from '../../core/options.js';
import { acquireAsync, acquireSync, tryAcquire, withGuard, withGuardSync } from './acquire.js';
import { Guard } from '../guard.js';
import type { RawLock } from './raw-lock.js';

/**
 * What `Mutex`, `RecursiveMutex` and `SharedMutex` have in common, and what `lockAll` takes.
 *
 * Every way to take it throws `OwnerDiedError` if a latchwork thread ended while holding it, until
 * {@link takeOver} is called.
 *
 * @example
 * ```ts
 * import { Mutex, SharedMutex, type ExclusiveLock } from 'latchwork';
 *
 * const isFree = (lock: ExclusiveLock) => {
 *   const guard = lock.tryLock();
 *   guard?.unlock();
 *   return guard !== undefined;
 * };
 * console.log(isFree(new Mutex()), isFree(new SharedMutex())); // → true true
 * ```
 */
export abstract class ExclusiveLock {
  /** @internal What the next guard will hold. */
  abstract rawLock(): RawLock;

  /**
   * Takes the lock without blocking the thread. One thread's calls get it in their order.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock.
   */
  lock(options?: WaitOptions): Promise<Guard> {
    const raw = this.rawLock();
    return acquireAsync(raw, options, () => new Guard(raw));
  }

  /**
   * Takes the lock, blocking the thread.
   *
   * @throws The errors of {@link lock}, and {@link UsageError} on a browser's main thread, or if it
   * would wait for this very thread with no timeout or stop token.
   */
  lockSync(options?: WaitOptions): Guard {
    const raw = this.rawLock();
    acquireSync(raw, options);
    return new Guard(raw);
  }

  /**
   * Takes the lock if that needs no wait.
   *
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock.
   */
  tryLock(): Guard | undefined {
    const raw = this.rawLock();
    return tryAcquire(raw) ? new Guard(raw) : undefined;
  }

  /** A guard that does not hold the lock yet: C++'s `defer_lock`. */
  deferLock(): Guard {
    return new Guard(this.rawLock(), false);
  }

  /**
   * Holds the lock until `callback`, which may be async, has finished.
   *
   * @throws The errors of {@link lock}, and those of `callback`.
   */
  withLock<T>(callback: (guard: Guard) => T | PromiseLike<T>, options?: WaitOptions): Promise<T> {
    return withGuard(() => this.lock(options), callback);
  }

  /**
   * The blocking form of {@link withLock}.
   *
   * @throws The errors of {@link lockSync} and of `callback`, and `TypeError` if `callback` is
   * async.
   */
  withLockSync<T>(callback: (guard: Guard) => T, options?: WaitOptions): T {
    return withGuardSync('withLock', () => this.lockSync(options), callback);
  }

  /**
   * Takes the lock from a dead owner, or takes it if it is free. Repair the data under the guard:
   * the lock works as before from then on. Returns `undefined` if a live thread holds the lock,
   * as when another caller took over first.
   */
  abstract takeOver(): Guard | undefined;
}
