import { abandon } from '../../core/deaths.js';
import { LatchworkError, OwnerDiedError, UsageError } from '../../core/errors.js';
import type { Words } from '../../core/memory.js';
import { pause, type Protocol } from '../../core/protocol.js';
import { racyRead } from '../../core/racy.js';
import { self } from '../../core/self.js';
import { checkStack } from '../../core/stack.js';
import { waitBriefly } from '../../core/wait-sync.js';
import { LockWord } from '../protocols/mutex.js';

/** A sleep costs far more than the longest usual section, so spin for some tens of microseconds first. */
const SPIN_PAUSES = 256;
/** Where a `LockWord` has its owner's id. */
const OWNER_SHIFT = 1;

/**
 * The lock inside a component: `Mutex`'s protocol, held for one short section and never across an
 * `await` or a sleep. That is why even calls that do not wait may take it.
 */
export class InnerLock {
  readonly #word: LockWord;
  readonly #words: Words;
  readonly #index: number;
  readonly #repair: (() => void) | undefined;
  readonly #backOff: number;
  /** Whether a section of {@link run} has the lock. */
  #isInside = false;

  /**
   * @param name The component, for error messages.
   * @param repair Runs under the lock after it was taken from a dead owner. Without it, the data
   * counts as lost, and every later call throws `OwnerDiedError`.
   * @param backOff How many pauses a spinning thread makes between its looks at the lock.
   */
  constructor(name: string, words: Words, index: number, repair?: () => void, backOff = 1) {
    this.#word = new LockWord(name, words, index);
    this.#words = words;
    this.#index = index;
    this.#repair = repair;
    this.#backOff = backOff;
  }

  /**
   * Runs `section` under the lock. If it owes wake-ups, it calls {@link leave} and then makes them.
   *
   * A `LatchworkError` must leave the data whole. Any other exception, such as a stack overflow,
   * counts as a kill: all sleepers are woken, and whoever takes the lock next repairs.
   *
   * @param enter Takes the lock in place of {@link enter}, or throws.
   */
  run<A, T>(section: (argument: A) => T, argument: A, enter?: () => void): T {
    this.begin(enter);
    try {
      const result = section(argument);
      this.end();
      return result;
    } catch (error) {
      this.unwind(error);
      throw error;
    }
  }

  /** The first part of {@link run}, for a frequent call that spells it out to save a closure. */
  begin(enter?: () => void): void {
    if (this.#isInside) throw this.#reentered();
    checkStack();
    this.unwind(undefined, false);
    try {
      if (enter) enter();
      else this.enter(); // step: Enter
    } catch (error) {
      this.unwind(error);
      throw error;
    }
    this.#isInside = true;
  }

  end(): void {
    if (this.#isInside) this.leave(); // step: Leave
  }

  /** Like `abandon`, it is first called for nothing, so that it is compiled in time. */
  unwind(error: unknown, hasThrown = true): void {
    if (hasThrown) {
      try {
        if (error instanceof LatchworkError) {
          this.end();
          return;
        }
      } catch {
        // The stack has run out.
      }
      this.#isInside = false;
    }
    abandon(this.#words, this.#index, this.#index + (hasThrown ? 1 : 0), OWNER_SHIFT);
  }

  #reentered(): UsageError {
    return new UsageError(`${this.#word.call} was called from inside one of its own operations`);
  }

  /** Takes the lock if it is free now or very soon. */
  tryEnter(): boolean {
    return this.#word.tryAcquire() || this.#spin();
  }

  #spin(): boolean {
    for (let left = SPIN_PAUSES; left > 0; left -= this.#backOff) {
      // It looks seldom, so that the holder keeps the cache line for several sections.
      pause(this.#backOff);
      // The look is only a hint: `tryAcquire` decides.
      if (racyRead(this.#words, this.#index) === 0 && this.#word.tryAcquire()) return true;
    }
    return false;
  }

  enter(): void {
    if (!this.tryEnter()) waitBriefly(this.entering());
  }

  /** {@link enter} as part of another protocol, so that an async call never blocks on it. */
  *entering(): Protocol<void> {
    const word = this.#word;
    while (!word.tryAcquire()) {
      if (word.owner === self.id) throw this.#reentered();
      if (this.#repair && word.tryTakeOver()) {
        try {
          this.#repair();
          return;
        } catch (error) {
          // Even a `LatchworkError` leaves the repair unfinished.
          this.unwind(undefined);
          throw error;
        }
      }
      try {
        yield* word.acquire();
        return;
      } catch (error) {
        if (!(this.#repair && error instanceof OwnerDiedError)) throw error;
      }
    }
  }

  leave(): void {
    this.#isInside = false;
    this.#word.release();
  }
}
