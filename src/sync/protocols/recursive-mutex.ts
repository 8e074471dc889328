/** Recursion on top of `Mutex`'s word, modelled in `models/recursive-mutex/`. It is all local. */
import type { WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import type { Line } from '../../core/wait-async.js';
import { refuseDeadlock } from '../helpers/acquire.js';
import type { LockWord } from './mutex.js';
import type { Form, RawLock } from '../helpers/raw-lock.js';

/** One acquisition of the word, and all that nest in it. */
export interface Hold {
  depth: number;
  /** Whether it is the whole thread's, so that any blocking or trying call may nest in it. */
  open: boolean;
}

/** One thread's view of a recursive mutex. */
export interface Recursion {
  readonly word: LockWord;
  current: Hold | undefined;
}

/** One guard's share of a hold. */
export class Level implements RawLock {
  readonly recursion: Recursion;
  #hold: Hold = { depth: 0, open: false };
  /** Whether this level brings back a suspended hold instead of starting one. */
  #restores = false;

  constructor(recursion: Recursion) {
    this.recursion = recursion;
  }

  get call(): string {
    return this.recursion.word.call;
  }

  get line(): Line {
    return this.recursion.word.line;
  }

  get hold(): Hold {
    return this.#hold;
  }

  get isSuspended(): boolean {
    return this.recursion.current !== this.#hold;
  }

  tryAcquire(form: Form): boolean {
    const { word, current } = this.recursion;
    // An async call never nests: nothing tells the holder's own call from another task's.
    if (current?.open && form !== 'async' && !this.#restores) {
      this.nestIn(current);
      return true;
    }
    if (!word.tryAcquire()) return false;
    this.begin(form);
    return true;
  }

  *acquire(form: Form): Protocol<void> {
    yield* this.recursion.word.acquire();
    this.begin(form);
  }

  /** The word has just been acquired. */
  begin(form: Form): void {
    if (!this.#restores) this.#hold = { depth: 1, open: form !== 'async' };
    this.recursion.current = this.#hold;
  }

  nestIn(hold: Hold): void {
    this.#hold = hold;
    hold.depth++;
  }

  release(): void {
    if (--this.#hold.depth === 0 && !this.isSuspended) this.#free();
  }

  suspend(): RawLock {
    const wayBack = new Level(this.recursion);
    wayBack.#hold = this.#hold;
    wayBack.#restores = true;
    this.#free();
    return wayBack;
  }

  #free(): void {
    this.recursion.current = undefined;
    this.recursion.word.release();
  }

  checkOwner(): void {
    this.recursion.word.checkOwner();
  }

  checkCanBlock(options: WaitOptions | undefined): void {
    if (!this.recursion.current) return;
    const why = 'an async task on this thread holds the lock. It can use reenter or runAsOwner';
    refuseDeadlock(this.call, options, why);
  }

  looksAbandoned(): boolean {
    return this.recursion.word.looksAbandoned();
  }
}
