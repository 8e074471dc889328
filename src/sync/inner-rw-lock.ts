import { OwnerDiedError, UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { waitBriefly } from '../core/wait-sync.js';
import { RwWord } from './rw-word.js';

/**
 * The reader-writer lock inside a component: `SharedMutex`'s protocol, held for one short section
 * and never across an `await` or a sleep. It spins on a thread that may not block.
 */
export class InnerRwLock {
  readonly #name: string;
  readonly #word: RwWord;
  readonly #repair: (() => void) | undefined;

  /**
   * Takes `RW_WORDS` words from `base` on. A thread must have one instance for each lock.
   *
   * @param name The component, for error messages.
   * @param repair Runs under the lock after it was taken from a dead writer. Without it, the data
   * counts as lost, and every later call throws `OwnerDiedError`.
   */
  constructor(name: string, words: Words, base: number, repair?: () => void) {
    this.#name = name;
    this.#word = new RwWord(words, base);
    this.#repair = repair;
  }

  /** Whether this thread is inside, in either way. */
  get isHeld(): boolean {
    return this.#word.isReading || this.#word.isWriting;
  }

  /** A hint that a dead writer holds it. */
  get racyIsAbandoned(): boolean {
    return this.#word.racyIsAbandoned;
  }

  enter(): void {
    if (!this.#word.tryWrite()) {
      if (this.isHeld) throw this.#reentered();
      this.#waitFor(() => this.#word.write(this.#name));
    }
    self.locksHeld++;
  }

  leave(): void {
    this.#word.endWrite();
    self.locksHeld--;
  }

  /** It may be nested, even while a writer waits. */
  enterShared(): void {
    if (!this.#word.tryReadAhead()) {
      if (this.isHeld) throw this.#reentered();
      this.#waitFor(() => this.#word.read(this.#name));
    }
    self.locksHeld++;
  }

  leaveShared(): void {
    this.#word.endRead();
    self.locksHeld--;
  }

  #reentered(): UsageError {
    return new UsageError(`${this.#name} was called from inside one of its own operations`);
  }

  #waitFor(protocol: () => Protocol<void>): void {
    for (;;) {
      try {
        waitBriefly(protocol());
        return;
      } catch (error) {
        if (!(this.#repair && error instanceof OwnerDiedError)) throw error;
        this.#recover(this.#repair);
      }
    }
  }

  #recover(repair: () => void): void {
    const found = this.#word.takeOver();
    if (found === 'busy') return;
    try {
      if (found === 'abandoned') repair();
    } finally {
      this.#word.endWrite();
    }
  }
}
