/**
 * The protocol of an exclusive lock in one word, modelled in `models/mutex/`.
 *
 * It is the three-state futex mutex of Ulrich Drepper's "Futexes Are Tricky" with two changes: the
 * word names its owner, and an unlock wakes every sleeper.
 */
import { hasDied } from '../../core/deaths.js';
import { OwnerDiedError, UsageError } from '../../core/errors.js';
import type { Words } from '../../core/memory.js';
import { canGiveUp, type WaitOptions } from '../../core/options.js';
import { spinWhile, type Protocol } from '../../core/protocol.js';
import { self } from '../../core/self.js';
import { Line } from '../../core/wait-async.js';
import type { RawLock } from '../helpers/raw-lock.js';

// The word is FREE, or the owner's thread id shifted left by one, plus CONTENDED if anyone may sleep.
const FREE = 0;
const CONTENDED = 1;

export class LockWord implements RawLock {
  readonly call: string;
  readonly line = new Line();
  readonly #words: Words;
  readonly #index: number;
  /** The word as a failed `tryAcquire` found it. Valid until this thread next runs other code. */
  #seen = FREE;

  constructor(call: string, words: Words, index: number) {
    this.call = call;
    this.#words = words;
    this.#index = index;
  }

  /** The thread that made the last `tryAcquire` fail. */
  get owner(): number {
    return this.#seen >>> 1;
  }

  tryAcquire(): boolean {
    const seen = Atomics.compareExchange(this.#words, this.#index, FREE, self.id << 1); // step: Acquire
    if (seen !== FREE) this.#seen = seen;
    return seen === FREE;
  }

  checkOwner(): void {
    if (!this.#isAbandoned()) return;
    throw new OwnerDiedError(`${this.call}: thread ${this.owner} ended while it held the lock`);
  }

  #isAbandoned(): boolean {
    const { owner } = this;
    if (!hasDied(owner)) return false;
    // Look again, now that the owner can no longer move: it may have unlocked before it died.
    return Atomics.load(this.#words, this.#index) >>> 1 === owner; // step: Confirm
  }

  looksAbandoned(): boolean {
    // no step: a part of the condition variable's Inspect
    return hasDied(Atomics.load(this.#words, this.#index) >>> 1);
  }

  checkCanBlock(options: WaitOptions | undefined): void {
    if (this.owner !== self.id || canGiveUp(options)) return;
    throw new UsageError(`${this.call}Sync would deadlock: this thread already holds the lock`);
  }

  *acquire(): Protocol<void> {
    const words = this.#words;
    const index = this.#index;
    while (!this.tryAcquire()) {
      const seen = this.#seen;
      this.checkOwner();
      const marked = seen | CONTENDED;
      if (seen !== marked) {
        spinWhile(words, index, seen);
        // Mark before sleeping, or the unlock would see no reason to notify.
        if (Atomics.compareExchange(words, index, seen, marked) !== seen) continue; // step: Mark
      }
      yield { words, index, expected: marked };
    }
  }

  /** After a failed `tryAcquire`: takes the lock if its owner is dead and nobody else has yet. */
  tryTakeOver(): boolean {
    const { owner } = this;
    if (!hasDied(owner)) return false;
    // Always marked, as the dead owner's waiters may still sleep.
    const mine = (self.id << 1) | CONTENDED;
    for (let expected = this.#seen; expected >>> 1 === owner;) {
      const found = Atomics.compareExchange(this.#words, this.#index, expected, mine); // step: TakeOver
      if (found === expected) return true;
      expected = found;
    }
    return false;
  }

  release(): void {
    const held = Atomics.exchange(this.#words, this.#index, FREE); // step: Release
    // All wake and mark the word afresh, so the next owner need not know of them.
    if (held & CONTENDED) Atomics.notify(this.#words, this.#index); // step: Wake
  }
}
