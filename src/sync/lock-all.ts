/**
 * Taking several locks at once, modelled in `models/lock-all/`.
 *
 * It waits for one lock while it holds none, then tries the others. If one is taken, it lets go of
 * all and waits for that one: the "smart" algorithm of Howard Hinnant's "Dining Philosophers
 * Rebooted". Nothing is held during a wait, so it cannot be part of a deadlock.
 */
import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import { invalidType } from '../core/validate.js';
import { checkBlockingCall } from '../core/wait-sync.js';
import { acquireAsync, acquireSync } from './helpers/acquire.js';
import { Budget } from './helpers/budget.js';
import { ExclusiveLock } from './helpers/exclusive-lock.js';
import { Guard } from './guard.js';
import type { Form, RawLock } from './helpers/raw-lock.js';

/**
 * The guards of several locks that were taken together: C++'s `scoped_lock`.
 *
 * @example
 * ```ts
 * import { lockAll, Mutex } from 'latchwork';
 *
 * const guards = await lockAll([new Mutex(), new Mutex()]);
 * const [first, second] = guards;
 * first.unlock();
 * console.log(first.ownsLock, second.ownsLock); // → false true
 * guards.unlock();
 * ```
 */
export class MultiGuard implements Disposable, Iterable<Guard> {
  /** One for each lock, in the order of the arguments. Each can be used by itself. */
  readonly guards: readonly Guard[];

  static {
    defineLocal(MultiGuard, 'MultiGuard');
  }

  /** @internal The caller has just acquired all of `raws`. */
  constructor(raws: RawLock[]) {
    this.guards = Object.freeze(raws.map((raw) => new Guard(raw)));
  }

  /** Whether every guard holds its lock now. */
  get ownsLock(): boolean {
    return this.guards.every((guard) => guard.ownsLock);
  }

  /**
   * Releases the locks that are still held.
   *
   * @throws {@link UsageError} if all have been released.
   */
  unlock(): void {
    if (this.guards.length > 0 && !this.guards.some((guard) => guard.ownsLock)) {
      throw new UsageError('These guards hold none of their locks');
    }
    this[Symbol.dispose]();
  }

  /** Releases the locks that are still held, last first. */
  [Symbol.dispose](): void {
    for (let i = this.guards.length - 1; i >= 0; i--) this.guards[i][Symbol.dispose]();
  }

  /** Iterates over {@link guards}. */
  [Symbol.iterator](): Iterator<Guard> {
    return this.guards[Symbol.iterator]();
  }
}

/**
 * Takes all of `locks` exclusively, without blocking the thread. It cannot deadlock, in whatever
 * order others take them. If it throws, it holds none.
 *
 * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
 * @throws {@link OwnerDiedError} if a thread ended while it held one of the locks.
 * @throws {@link UsageError} if `locks` has the same lock twice.
 */
export async function lockAll(
  locks: Iterable<ExclusiveLock>,
  options?: WaitOptions,
): Promise<MultiGuard> {
  const raws = rawLocksOf(locks);
  checkWaitOptions(options);
  const budget = new Budget('lockAll', options);
  let outcome = tryRest(raws, undefined, 'async');
  while (!(outcome instanceof MultiGuard)) {
    const first: RawLock = outcome;
    try {
      outcome = await acquireAsync(first, budget.left, () => tryRest(raws, first, 'async'));
    } catch (error) {
      throw budget.explain(error);
    }
    if (!(outcome instanceof MultiGuard)) budget.check();
  }
  return outcome;
}

/**
 * The blocking form of {@link lockAll}.
 *
 * @throws The errors of {@link lockAll}, and {@link UsageError} on a browser's main thread, or if
 * it would wait for this very thread with no timeout or stop token.
 */
export function lockAllSync(locks: Iterable<ExclusiveLock>, options?: WaitOptions): MultiGuard {
  const raws = rawLocksOf(locks);
  checkBlockingCall('lockAll', options);
  const budget = new Budget('lockAll', options);
  let outcome = tryRest(raws, undefined, 'sync');
  while (!(outcome instanceof MultiGuard)) {
    try {
      acquireSync(outcome, budget.left);
    } catch (error) {
      throw budget.explain(error);
    }
    outcome = tryRest(raws, outcome, 'sync');
    if (!(outcome instanceof MultiGuard)) budget.check();
  }
  return outcome;
}

/**
 * Takes all of `locks` if that needs no wait, and otherwise none.
 *
 * @throws {@link OwnerDiedError} if a thread ended while it held one of the locks.
 * @throws {@link UsageError} if `locks` has the same lock twice.
 */
export function tryLockAll(locks: Iterable<ExclusiveLock>): MultiGuard | undefined {
  return tryLockAllWithStatus(locks).guards;
}

/** What came of {@link tryLockAllWithStatus}. `index` is the place of the first lock that was taken. */
export type TryLockAllResult =
  | { readonly status: 'success'; readonly guards: MultiGuard }
  | { readonly status: 'busy'; readonly index: number; readonly guards?: undefined };

/**
 * Like {@link tryLockAll}, but says which lock was in the way.
 *
 * @throws The errors of {@link tryLockAll}.
 */
export function tryLockAllWithStatus(locks: Iterable<ExclusiveLock>): TryLockAllResult {
  const raws = rawLocksOf(locks);
  const outcome = tryRest(raws, undefined, 'try');
  if (outcome instanceof MultiGuard) return { status: 'success', guards: outcome };
  outcome.checkOwner();
  return { status: 'busy', index: raws.indexOf(outcome) };
}

/** Takes all but `held`, which it has. Or releases all, and returns the one that was in the way. */
function tryRest(raws: RawLock[], held: RawLock | undefined, form: Form): MultiGuard | RawLock {
  const taken = held ? [held] : [];
  for (const raw of raws) {
    if (raw === held) continue;
    // The opening attempt does not overtake this thread's waiting calls. Later ones must, or two
    // calls could each stand first in one line and defer to the other for ever.
    const defers = form === 'async' && !held && !raw.line.isEmpty;
    const isTaken = !defers && raw.tryAcquire(form); // step: Try
    if (!isTaken) {
      for (const other of taken) other.release(); // step: Unlock
      return raw;
    }
    taken.push(raw);
  }
  return new MultiGuard(raws);
}

function rawLocksOf(locks: Iterable<ExclusiveLock>): RawLock[] {
  if (typeof (locks as Partial<Iterable<unknown>> | undefined)?.[Symbol.iterator] !== 'function') {
    throw invalidType('locks', 'an array of mutexes', locks);
  }
  const positions = new Map<ExclusiveLock, number>();
  return Array.from(locks, (lock, i) => {
    if (!(lock instanceof ExclusiveLock)) {
      throw invalidType(`locks[${i}]`, 'a Mutex, a RecursiveMutex or a SharedMutex', lock);
    }
    const earlier = positions.get(lock);
    if (earlier !== undefined) {
      throw new UsageError(`locks[${earlier}] and locks[${i}] are the same lock`);
    }
    positions.set(lock, i);
    return lock.rawLock();
  });
}
