import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { ExclusiveLock } from './helpers/exclusive-lock.js';
import { Guard } from './guard.js';
import { LockWord } from './protocols/mutex.js';
import type { RawLock } from './helpers/raw-lock.js';

/**
 * An exclusive lock for threads and for async tasks. It is not recursive.
 *
 * Every way to take it throws `OwnerDiedError` if a latchwork thread ended while holding it, until
 * {@link takeOver} is called.
 *
 * @example
 * ```ts
 * import { Mutex } from 'latchwork';
 *
 * const mutex = new Mutex();
 * const counter = new Int32Array(new SharedArrayBuffer(4));
 * await mutex.withLock(() => counter[0]++, { timeout: 1000 });
 * console.log(counter[0]); // → 1
 * ```
 */
export class Mutex extends ExclusiveLock {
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
    super();
    this.#words = from instanceof Attached ? from.parts : sharedWords(1);
    this.#raw = new LockWord('Mutex.lock', this.#words, 0);
  }

  /** @internal */
  rawLock(): RawLock {
    return this.#raw;
  }

  takeOver(): Guard | undefined {
    return this.#raw.tryAcquire() || this.#raw.tryTakeOver() ? new Guard(this.#raw) : undefined;
  }
}
