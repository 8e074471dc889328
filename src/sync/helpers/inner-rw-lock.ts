import { OwnerDiedError } from '../../core/errors.js';
import type { Words } from '../../core/memory.js';
import { pause } from '../../core/protocol.js';
import { waitBriefly } from '../../core/wait-sync.js';
import { RwWord } from '../protocols/shared-mutex.js';

/** Where the words of the lock have a thread's id. */
export const RW_ID_SHIFT = 4;
/** About a fifth of a millisecond: long beside the wake-up that the holder may owe after it. */
const MAX_BACK_OFF = 1024;

/**
 * The reader-writer lock inside a component: `SharedMutex`'s protocol, held for one short section
 * and never across an `await` or a sleep. It spins on a thread that may not block.
 *
 * Its user never enters it twice. If a method throws, that user must `abandon` the lock's words,
 * and go on with a new instance.
 */
export class InnerRwLock {
  readonly #name: string;
  readonly #word: RwWord;
  readonly #repair: () => void;
  /** How many pauses the next collision costs. */
  #backOff = 0;

  /**
   * Takes `RW_WORDS` words from `base` on. A thread must have one instance for each lock.
   *
   * @param name The component, for error messages.
   * @param repair Runs under the lock after it was taken from a dead writer.
   */
  constructor(name: string, words: Words, base: number, repair: () => void) {
    this.#name = name;
    this.#word = new RwWord(words, base);
    this.#repair = repair;
  }

  /** A hint that a dead writer holds it. */
  get racyIsAbandoned(): boolean {
    return this.#word.racyIsAbandoned;
  }

  enter(): void {
    if (this.#word.tryWrite()) this.#backOff = (this.#backOff * 7) >> 3;
    else this.#contend();
  }

  /**
   * A change of hands costs more than several sections. So a writer that keeps colliding stays away
   * for a while, and lets the holder keep its cache lines. A collision now and then costs no pause.
   */
  #contend(): void {
    pause(this.#backOff);
    this.#backOff = Math.min(4 * this.#backOff + 2, MAX_BACK_OFF);
    this.#waitFor(true);
  }

  leave(): void {
    this.#word.endWrite();
  }

  /** Returns this thread's place in the lock. */
  enterShared(): number {
    if (!this.#word.tryReadAhead()) this.#waitFor(false);
    return this.#word.place;
  }

  leaveShared(): void {
    this.#word.endRead();
  }

  #waitFor(isWriter: boolean): void {
    const word = this.#word;
    for (;;) {
      try {
        waitBriefly(isWriter ? word.write(this.#name) : word.read(this.#name));
        return;
      } catch (error) {
        if (!(error instanceof OwnerDiedError)) throw error;
      }
      const found = word.takeOver();
      if (found === 'abandoned') this.#repair();
      if (found !== 'busy') word.endWrite();
    }
  }
}
