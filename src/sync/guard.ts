import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import type { WaitOptions } from '../core/options.js';
import { self } from '../core/self.js';
import { invalidType } from '../core/validate.js';
import { acquireAsync, acquireSync, tryAcquire } from './acquire.js';
import type { RawLock } from './raw-lock.js';

/**
 * Proof that a lock is held, and the only way to release it: C++'s `unique_lock`. It stays on the
 * thread that took the lock.
 */
export class Guard implements Disposable {
  readonly #raw: RawLock;
  /** `waiting` while an async call takes the lock again, or a condition variable is going to. */
  #state: 'held' | 'released' | 'waiting';
  /** Disposed of while `waiting`: the lock is let go as soon as it arrives. */
  #disposed = false;

  static {
    defineLocal(Guard, 'Guard');
  }

  /** @internal Unless `state` says otherwise, the caller has just acquired `raw`. */
  constructor(raw: RawLock, state: 'held' | 'released' = 'held') {
    this.#raw = raw;
    this.#state = state;
    if (state === 'held') self.locksHeld++;
  }

  /** Whether this guard holds its lock now. */
  get ownsLock(): boolean {
    return this.#state === 'held' && !this.#raw.isSuspended;
  }

  /** @internal */
  get raw(): RawLock {
    return this.#raw;
  }

  /** Releases the lock. Throws `UsageError` if this guard does not hold it. */
  unlock(): void {
    if (this.#state !== 'held') throw new UsageError('This guard does not hold its lock');
    this.#state = 'released';
    this.#raw.release(); // step: Unlock
    self.locksHeld--;
  }

  /** Takes the lock again after {@link unlock}. */
  async lock(options?: WaitOptions): Promise<void> {
    this.#checkReleased();
    this.#beginWaiting();
    await this.resume(this.#raw, options);
  }

  /** The blocking form of {@link lock}. */
  lockSync(options?: WaitOptions): void {
    this.#checkReleased();
    acquireSync(this.#raw, options);
    this.#adopt();
  }

  /** Takes the lock again if it is free, and says whether it did. */
  tryLock(): boolean {
    this.#checkReleased();
    if (!tryAcquire(this.#raw)) return false;
    this.#adopt();
    return true;
  }

  /** Releases the lock if this guard holds it. */
  [Symbol.dispose](): void {
    if (this.#state === 'held') this.unlock();
    else if (this.#state === 'waiting') this.#disposed = true;
  }

  /** @internal Passes the hold on to a new guard. */
  move(): Guard {
    this.#state = 'released';
    self.locksHeld--;
    return new Guard(this.#raw);
  }

  /** @internal Frees the lock, however often it is held. Pass the result to a form of `resume`. */
  suspend(): RawLock {
    const raw = this.#raw;
    this.#beginWaiting();
    const wayBack = raw.suspend?.(); // step: Unlock
    if (!wayBack) raw.release(); // step: Unlock
    self.locksHeld--;
    return wayBack ?? raw;
  }

  /** @internal */
  async resume(raw: RawLock, options?: WaitOptions): Promise<void> {
    try {
      await acquireAsync(raw, options, () => this.#adopt());
    } catch (error) {
      this.#state = 'released';
      throw error;
    }
  }

  /** @internal */
  resumeSync(raw: RawLock): void {
    this.#state = 'released';
    acquireSync(raw, undefined);
    this.#adopt();
  }

  #beginWaiting(): void {
    this.#state = 'waiting';
    this.#disposed = false;
  }

  #adopt(): void {
    const unwanted = this.#state === 'waiting' && this.#disposed;
    this.#state = 'held';
    self.locksHeld++;
    if (unwanted) this.unlock();
  }

  #checkReleased(): void {
    if (this.#state === 'released') return;
    const doing = this.#state === 'held' ? 'holds' : 'waits for';
    throw new UsageError(`This guard already ${doing} its lock`);
  }
}

/** Throws unless `guard` is a guard that holds its lock. */
export function checkHolds(guard: Guard): void {
  if (!(guard instanceof Guard)) throw invalidType('guard', 'the Guard of a lock', guard);
  if (!guard.ownsLock) throw new UsageError('This guard does not hold its lock');
}
