import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import type { WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { Line } from '../core/wait-async.js';
import {
  acquireAsync,
  acquireSync,
  refuseDeadlock,
  tryAcquire,
  withGuard,
  withGuardSync,
} from './helpers/acquire.js';
import { ExclusiveLock } from './helpers/exclusive-lock.js';
import { Guard } from './guard.js';
import type { Form, RawLock } from './helpers/raw-lock.js';
import { RW_WORDS, RwWord } from './protocols/shared-mutex.js';

/** What the two ways to hold the lock have in common. */
abstract class Side {
  abstract readonly call: string;
  readonly line = new Line();
  protected readonly word: RwWord;

  constructor(word: RwWord) {
    this.word = word;
  }

  checkOwner(): void {
    this.word.checkOwner(this.call);
  }

  checkCanBlock(options: WaitOptions | undefined): void {
    if (!this.word.isReading && !this.word.isWriting) return;
    refuseDeadlock(this.call, options, 'this thread already holds the lock');
  }

  looksAbandoned(): boolean {
    return this.word.looksAbandoned();
  }
}

class Writing extends Side implements RawLock {
  readonly call = 'SharedMutex.lock';

  tryAcquire(): boolean {
    return this.word.tryWrite();
  }

  acquire(): Protocol<void> {
    return this.word.write(this.call);
  }

  release(): void {
    this.word.endWrite();
  }
}

class Reading extends Side implements RawLock {
  readonly call = 'SharedMutex.lockShared';

  tryAcquire(form: Form): boolean {
    return form === 'sync' ? this.word.tryReadAhead() : this.word.tryRead();
  }

  acquire(): Protocol<void> {
    return this.word.read(this.call);
  }

  release(): void {
    this.word.endRead();
  }
}

/**
 * A lock for one writer or many readers. Once a writer waits for readers, no new reader gets in.
 *
 * A dead writer makes every way to take it throw `OwnerDiedError`, until {@link takeOver} is called.
 * A dead reader has changed nothing, so its hold is just dropped.
 *
 * @example
 * ```ts
 * import { SharedMutex } from 'latchwork';
 *
 * const mutex = new SharedMutex();
 * const readers = [await mutex.lockShared(), await mutex.lockShared()];
 * console.log(mutex.tryLock()); // → undefined
 * for (const reader of readers) reader.unlock();
 * console.log(await mutex.withLock(() => 'written')); // → written
 * ```
 */
export class SharedMutex extends ExclusiveLock {
  readonly #words: Words;
  readonly #word: RwWord;
  readonly #writing: RawLock;
  readonly #reading: RawLock;

  static {
    defineHandle(
      SharedMutex,
      'SharedMutex',
      (mutex) => mutex.#words,
      (from) => new SharedMutex(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from?: Attached<Words>) {
    super();
    this.#words = from instanceof Attached ? from.parts : sharedWords(RW_WORDS);
    this.#word = new RwWord(this.#words, 0, this.#words.length);
    this.#writing = new Writing(this.#word);
    this.#reading = new Reading(this.#word);
  }

  /** @internal */
  rawLock(): RawLock {
    return this.#writing;
  }

  /**
   * Takes the lock as a reader, without blocking the thread. It waits behind a waiting writer.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock as the writer.
   */
  lockShared(options?: WaitOptions): Promise<Guard> {
    return acquireAsync(this.#reading, options, () => new Guard(this.#reading));
  }

  /**
   * Takes the lock as a reader, blocking the thread. If this thread is a reader already, it gets in
   * ahead of a waiting writer, where waiting would deadlock.
   *
   * @throws The errors of {@link lockShared}, and {@link UsageError} on a browser's main thread, or
   * if it would wait for this very thread with no timeout or stop token.
   */
  lockSharedSync(options?: WaitOptions): Guard {
    acquireSync(this.#reading, options);
    return new Guard(this.#reading);
  }

  /**
   * Takes the lock as a reader, unless a writer holds it or waits for the readers to leave.
   *
   * @throws {@link OwnerDiedError} if a thread ended while it held the lock as the writer.
   */
  tryLockShared(): Guard | undefined {
    return tryAcquire(this.#reading) ? new Guard(this.#reading) : undefined;
  }

  /** A reader's guard that does not hold the lock yet. */
  deferLockShared(): Guard {
    return new Guard(this.#reading, false);
  }

  /**
   * Holds the lock as a reader until `callback`, which may be async, has finished.
   *
   * @throws The errors of {@link lockShared}, and those of `callback`.
   */
  withLockShared<T>(
    callback: (guard: Guard) => T | PromiseLike<T>,
    options?: WaitOptions,
  ): Promise<T> {
    return withGuard(() => this.lockShared(options), callback);
  }

  /**
   * The blocking form of {@link withLockShared}.
   *
   * @throws The errors of {@link lockSharedSync} and of `callback`, and `TypeError` if `callback`
   * is async.
   */
  withLockSharedSync<T>(callback: (guard: Guard) => T, options?: WaitOptions): T {
    return withGuardSync('withLockShared', () => this.lockSharedSync(options), callback);
  }

  takeOver(): Guard | undefined {
    return this.#word.takeOver() === 'busy' ? undefined : new Guard(this.#writing);
  }
}
