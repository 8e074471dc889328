import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkSyncFunction } from '../core/validate.js';
import { ExclusiveLock } from './helpers/exclusive-lock.js';
import { checkHolds, Guard } from './guard.js';
import { LockWord } from './protocols/mutex.js';
import type { RawLock } from './helpers/raw-lock.js';
import { Level, type Hold, type Recursion } from './protocols/recursive-mutex.js';

/**
 * An exclusive lock that its owner may take again. It is free once every guard is released.
 *
 * After `lockSync` or `tryLock` the owner is the thread, and further such calls nest as in C++.
 * After `await lock()` the owner is whoever has the guard, and comes back in through
 * {@link reenter} or {@link runAsOwner}. `lock()` itself never nests, so tasks exclude each other.
 *
 * @example
 * ```ts
 * import { RecursiveMutex } from 'latchwork';
 *
 * const mutex = new RecursiveMutex();
 * const inner = () => mutex.withLockSync(() => 'locked twice');
 * console.log(mutex.withLockSync(inner)); // → locked twice
 * ```
 */
export class RecursiveMutex extends ExclusiveLock {
  readonly #words: Words;
  readonly #recursion: Recursion;

  static {
    defineHandle(
      RecursiveMutex,
      'RecursiveMutex',
      (mutex) => mutex.#words,
      (from) => new RecursiveMutex(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from?: Attached<Words>) {
    super();
    this.#words = from instanceof Attached ? from.parts : sharedWords(1);
    const word = new LockWord('RecursiveMutex.lock', this.#words, 0);
    this.#recursion = { word, current: undefined };
  }

  /** @internal */
  rawLock(): RawLock {
    return new Level(this.#recursion);
  }

  /**
   * Takes the lock once more for the owner of `guard`, which must hold it. It never waits.
   *
   * @throws {@link UsageError} if `guard` does not hold this lock.
   */
  reenter(guard: Guard): Guard {
    const level = new Level(this.#recursion);
    level.nestIn(this.#holdOf(guard));
    return new Guard(level);
  }

  /**
   * Calls `callback`, and lets the `lockSync` and `tryLock` calls that it makes nest in the hold of
   * `guard`. An async owner uses it to call code that knows nothing of the guard.
   *
   * @throws {@link UsageError} if `guard` does not hold this lock.
   * @throws `TypeError` if `callback` is async.
   */
  runAsOwner<T>(guard: Guard, callback: () => T): T {
    const hold = this.#holdOf(guard);
    checkSyncFunction('callback', callback, 'other tasks would run in its name: use reenter');
    const { open } = hold;
    hold.open = true;
    try {
      return callback();
    } finally {
      hold.open = open;
    }
  }

  takeOver(): Guard | undefined {
    const { word } = this.#recursion;
    const isTaken = word.tryAcquire() || word.tryTakeOver(); // step: Obtain | TakeOver?
    if (!isTaken) return undefined;
    const level = new Level(this.#recursion);
    level.begin('try');
    return new Guard(level);
  }

  #holdOf(guard: Guard): Hold {
    checkHolds(guard);
    const { raw } = guard;
    if (raw instanceof Level && raw.recursion === this.#recursion) return raw.hold;
    throw new UsageError('This guard belongs to another lock');
  }
}
