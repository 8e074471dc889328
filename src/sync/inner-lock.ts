import { OwnerDiedError, UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { waitBriefly } from '../core/wait-sync.js';
import { LockWord } from './lock-word.js';

/**
 * The lock inside a component: `Mutex`'s protocol, held for one short section and never across an
 * `await` or a sleep. That is why even calls that do not wait may take it.
 */
export class InnerLock {
  readonly #word: LockWord;
  readonly #repair: (() => void) | undefined;

  /**
   * @param name The component, for error messages.
   * @param repair Runs under the lock after it was taken from a dead owner. Without it, the data
   * counts as lost, and every later call throws `OwnerDiedError`.
   */
  constructor(name: string, words: Words, index: number, repair?: () => void) {
    this.#word = new LockWord(name, words, index);
    this.#repair = repair;
  }

  tryEnter(): boolean {
    return this.#word.tryAcquire();
  }

  enter(): void {
    if (!this.#word.tryAcquire()) waitBriefly(this.entering());
  }

  /** {@link enter} as part of another protocol, so that an async call never blocks on it. */
  *entering(): Protocol<void> {
    const word = this.#word;
    while (!word.tryAcquire()) {
      if (word.owner === self.id) {
        throw new UsageError(`${word.call} was called from inside one of its own operations`);
      }
      if (this.#repair && word.tryTakeOver()) {
        this.#repair();
        return;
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
    this.#word.release();
  }
}
