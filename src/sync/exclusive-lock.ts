import type { WaitOptions } from '../core/options.js';
import { acquireAsync, acquireSync, tryAcquire, withGuard, withGuardSync } from './acquire.js';
import { Guard } from './guard.js';
import type { RawLock } from './raw-lock.js';

/**
 * What `Mutex`, `RecursiveMutex` and `SharedMutex` have in common, and what `lockAll` takes.
 *
 * Every way to take it throws `OwnerDiedError` if a latchwork thread ended while holding it, until
 * {@link takeOver} is called.
 */
export abstract class ExclusiveLock {
  /** @internal What the next guard will hold. */
  abstract rawLock(): RawLock;

  /** Takes the lock without blocking the thread. One thread's calls get it in their order. */
  lock(options?: WaitOptions): Promise<Guard> {
    const raw = this.rawLock();
    return acquireAsync(raw, options, () => new Guard(raw));
  }

  /**
   * Takes the lock, blocking the thread. Throws `UsageError` if it would wait for this very thread,
   * and no timeout or stop token could end the wait.
   */
  lockSync(options?: WaitOptions): Guard {
    const raw = this.rawLock();
    acquireSync(raw, options);
    return new Guard(raw);
  }

  /** Takes the lock if that needs no wait. */
  tryLock(): Guard | undefined {
    const raw = this.rawLock();
    return tryAcquire(raw) ? new Guard(raw) : undefined;
  }

  /** A guard that does not hold the lock yet: C++'s `defer_lock`. */
  deferLock(): Guard {
    return new Guard(this.rawLock(), false);
  }

  /** Holds the lock until `callback`, which may be async, has finished. */
  withLock<T>(callback: (guard: Guard) => T | PromiseLike<T>, options?: WaitOptions): Promise<T> {
    return withGuard(() => this.lock(options), callback);
  }

  /** The blocking form of {@link withLock}. */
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
