import { atThreadExit } from '../core/exit-hooks.js';
import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import { checkFunction, isThenable } from '../core/validate.js';
import { waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { Budget } from './helpers/budget.js';
import { checkHolds, type Guard } from './guard.js';
import { NOTICE_WORDS, Notices } from './protocols/condition-variable.js';

const CALL = 'ConditionVariable.wait';

/** One call of `wait` or `waitSync`: decides after each sleep whether it is over. */
class Waiter {
  readonly budget: Budget;
  readonly #guard: Guard;
  readonly #predicate: (() => unknown) | undefined;
  /** How the last sleep ended, until that has been acted on. */
  #outcome: 'notified' | { error: unknown } | undefined;

  constructor(guard: Guard, predicate: (() => unknown) | undefined, options?: WaitOptions) {
    checkHolds(guard);
    if (predicate !== undefined) checkFunction('predicate', predicate);
    this.budget = new Budget(CALL, options);
    this.#guard = guard;
    this.#predicate = predicate;
  }

  /** Whether it has used up a notice without learning if its condition holds. */
  get owesNotice(): boolean {
    return this.#outcome === 'notified';
  }

  woke(outcome: 'notified' | { error: unknown }): void {
    this.#outcome = outcome;
  }

  /** Under the lock. Throws if the wait has failed. */
  isOver(): boolean {
    const outcome = this.#outcome;
    checkHolds(this.#guard);
    if (typeof outcome === 'object') {
      // As in C++, a condition that has come true beats the clock.
      if (this.budget.isTimeout(outcome.error) && this.#isSatisfied()) return true;
      throw this.budget.explain(outcome.error);
    }
    if (this.#predicate ? this.#isSatisfied() : outcome) return true;
    this.#outcome = undefined;
    if (outcome) this.budget.check();
    return false;
  }

  #isSatisfied(): boolean {
    const result = this.#predicate?.();
    if (isThenable(result)) throw new TypeError('predicate must not return a promise');
    checkHolds(this.#guard);
    return Boolean(result);
  }
}

/**
 * Lets threads and tasks sleep until data behind a lock changes. It works with any guard.
 *
 * @example
 * ```ts
 * import { ConditionVariable, Mutex } from 'latchwork';
 *
 * const [mutex, changed] = [new Mutex(), new ConditionVariable()];
 * const ready = new Int32Array(new SharedArrayBuffer(4));
 *
 * const waiter = mutex.withLock((guard) => changed.wait(guard, () => ready[0] === 1));
 * await mutex.withLock(() => (ready[0] = 1));
 * changed.notifyAll();
 * await waiter;
 * ```
 */
export class ConditionVariable {
  readonly #notices: Notices;

  static {
    defineHandle(
      ConditionVariable,
      'ConditionVariable',
      (condition) => condition.#notices.words,
      (from) => new ConditionVariable(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from?: Attached<Words>) {
    this.#notices = new Notices(from instanceof Attached ? from.parts : sharedWords(NOTICE_WORDS));
  }

  /**
   * Releases the lock of `guard` and sleeps, until `predicate` holds under the lock. Without one,
   * it returns after one wake-up, which may have been meant for a waiter on another thread.
   *
   * However it ends, the guard holds the lock again, and `options` do not limit the wait for that.
   * The one exception is `OwnerDiedError`.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock.
   * @throws {@link UsageError} if `guard` does not hold its lock.
   * @throws `TypeError` if `predicate` returns a promise.
   */
  async wait(guard: Guard, predicate?: () => unknown, options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    const waiter = new Waiter(guard, predicate, options);
    const notices = this.#notices;
    try {
      while (!waiter.isOver()) {
        // Listen before releasing the lock, or a notice sent in between would be lost.
        const sleep = notices.listen(guard.raw, 'async');
        const wayBack = guard.suspend();
        try {
          await waitAsync(CALL, sleep, waiter.budget.left, notices.line);
          waiter.woke('notified');
        } catch (error) {
          waiter.woke({ error });
        }
        await guard.resume(wayBack);
      }
    } catch (error) {
      if (waiter.owesNotice) notices.sendOne();
      throw error;
    }
  }

  /**
   * The blocking form of {@link wait}.
   *
   * @throws The errors of {@link wait}, and {@link UsageError} on a browser's main thread.
   */
  waitSync(guard: Guard, predicate?: () => unknown, options?: WaitOptions): void {
    checkBlockingCall(CALL, options);
    const waiter = new Waiter(guard, predicate, options);
    // A blocked waiter uses up no notice, so it has none to pass on.
    while (!waiter.isOver()) {
      const sleep = this.#notices.listen(guard.raw, 'sync');
      const wayBack = guard.suspend();
      try {
        waitSync(CALL, sleep, waiter.budget.left);
        waiter.woke('notified');
      } catch (error) {
        waiter.woke({ error });
      }
      guard.resumeSync(wayBack);
    }
  }

  /**
   * Wakes the longest-waiting async call on each thread that has one, and each blocked thread. So a
   * waiter that gives up or is killed never takes the wake-up with it.
   */
  notifyOne(): void {
    this.#notices.sendOne();
  }

  /** Wakes every waiter. */
  notifyAll(): void {
    this.#notices.sendAll();
  }

  /**
   * Keeps the lock of `guard` until this thread ends, then releases it and calls {@link notifyAll}.
   * The hold moves out of `guard`, so disposing of that does nothing.
   *
   * @throws {@link UsageError} if `guard` does not hold its lock.
   */
  notifyAllAtThreadExit(guard: Guard): void {
    checkHolds(guard);
    const kept = guard.move();
    const notify = () => {
      kept.unlock();
      this.notifyAll();
    };
    // A hook that a hook adds runs after all the others, the cleanup of thread-local keys included.
    atThreadExit(() => atThreadExit(notify));
  }
}
