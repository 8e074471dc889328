import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import type { WaitOptions } from '../core/options.js';
import { self } from '../core/self.js';
import { invalidType } from '../core/validate.js';
import { acquireAsync, acquireSync, tryAcquire } from './helpers/acquire.js';
import type { RawLock } from './helpers/raw-lock.js';

// The states of a guard.
const RELEASED = 0;
const HELD = 1;
/** An async call takes the lock again, or a condition variable is going to. */
const WAITING = 2;
/** Disposed of while waiting: the lock is let go as soon as it arrives. */
const UNWANTED = 3;

/**
 * Proof that a lock is held, and the only way to release it: C++'s `unique_lock`. It stays on the
 * thread that took the lock.
 *
 * @example
 * ```ts
 * import { Mutex } from 'latchwork';
 *
 * const guard = await new Mutex().lock();
 * try {
 *   console.log(guard.ownsLock); // → true
 * } finally {
 *   guard.unlock();
 * }
 * ```
 */
export class Guard implements Disposable {
  readonly #raw: RawLock;
  #state: number;

  static {
    defineLocal(Guard, 'Guard');
  }

  /** @internal If it `holds`, the caller has just acquired `raw`. */
  constructor(raw: RawLock, holds = true) {
    this.#raw = raw;
    this.#state = holds ? HELD : RELEASED;
    if (holds) self.locksHeld++;
  }

  /** Whether this guard holds its lock now. */
  get ownsLock(): boolean {
    return this.#state === HELD && !this.#raw.isSuspended;
  }

  /** @internal */
  get raw(): RawLock {
    return this.#raw;
  }

  /**
   * Releases the lock.
   *
   * @throws {@link UsageError} if this guard does not hold it.
   */
  unlock(): void {
    if (this.#state !== HELD) throw new UsageError('This guard does not hold its lock');
    this.#state = RELEASED;
    this.#raw.release(); // step: Unlock
    self.locksHeld--;
  }

  /**
   * Takes the lock again after {@link unlock}.
   *
   * @throws {@link UsageError} if this guard holds its lock already, or waits for it.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock.
   */
  async lock(options?: WaitOptions): Promise<void> {
    Guard.#checkReleased(this);
    this.#state = WAITING;
    await this.resume(this.#raw, options);
  }

  /**
   * The blocking form of {@link lock}.
   *
   * @throws The errors of {@link lock}, and {@link UsageError} on a browser's main thread, or if it
   * would wait for this very thread with no timeout or stop token.
   */
  lockSync(options?: WaitOptions): void {
    Guard.#checkReleased(this);
    acquireSync(this.#raw, options);
    Guard.#adopt(this);
  }

  /**
   * Takes the lock again if it is free, and says whether it did.
   *
   * @throws {@link UsageError} if this guard holds its lock already, or waits for it.
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock.
   */
  tryLock(): boolean {
    Guard.#checkReleased(this);
    if (!tryAcquire(this.#raw)) return false;
    Guard.#adopt(this);
    return true;
  }

  /** Releases the lock if this guard holds it. */
  [Symbol.dispose](): void {
    if (this.#state === HELD) this.unlock();
    else if (this.#state === WAITING) this.#state = UNWANTED;
  }

  /** @internal Passes the hold on to a new guard. */
  move(): Guard {
    this.#state = RELEASED;
    self.locksHeld--;
    return new Guard(this.#raw);
  }

  /** @internal Frees the lock, however often it is held. Pass the result to a form of `resume`. */
  suspend(): RawLock {
    const raw = this.#raw;
    this.#state = WAITING;
    const wayBack = raw.suspend?.(); // step: Unlock
    if (!wayBack) raw.release(); // step: Unlock
    self.locksHeld--;
    return wayBack ?? raw;
  }

  /** @internal */
  async resume(raw: RawLock, options?: WaitOptions): Promise<void> {
    try {
      await acquireAsync(raw, options, () => Guard.#adopt(this));
    } catch (error) {
      this.#state = RELEASED;
      throw error;
    }
  }

  /** @internal */
  resumeSync(raw: RawLock): void {
    this.#state = RELEASED;
    acquireSync(raw, undefined);
    Guard.#adopt(this);
  }

  // Static, as a private method would make every guard larger, and each `lock` makes one.

  static #adopt(guard: Guard): void {
    const isUnwanted = guard.#state === UNWANTED;
    guard.#state = HELD;
    self.locksHeld++;
    if (isUnwanted) guard.unlock();
  }

  static #checkReleased(guard: Guard): void {
    if (guard.#state === RELEASED) return;
    const doing = guard.#state === HELD ? 'holds' : 'waits for';
    throw new UsageError(`This guard already ${doing} its lock`);
  }
}

/** Throws unless `guard` is a guard that holds its lock. */
export function checkHolds(guard: Guard): void {
  if (!(guard instanceof Guard)) throw invalidType('guard', 'the Guard of a lock', guard);
  if (!guard.ownsLock) throw new UsageError('This guard does not hold its lock');
}
