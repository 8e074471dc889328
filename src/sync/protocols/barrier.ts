/**
 * The shared state of a barrier, modelled in `models/barrier/`.
 *
 * A phase is *filled* by its last arrival, and *completed* once its callback has run. Without a
 * callback the two are one. Arrivals take a lock, and waiters only read a counter.
 */
import { UsageError } from '../../core/errors.js';
import { sharedWords, type Words } from '../../core/memory.js';
import type { Park } from '../../core/protocol.js';
import { InnerLock } from '../helpers/inner-lock.js';

const LOCK = 0;
/** How many phases have been filled, which is the number of the one that takes arrivals. */
const FILLED = 1;
const COMPLETED = 2;
// Even and odd phases each have their own pair of counts. The next phase's is written before FILLED
// moves, so each change takes effect in one store and a kill leaves nothing to repair.
const COUNTS = 3;
const PARTIES = 0;
const ARRIVED = 1;

function countsOf(phase: number): number {
  return COUNTS + 2 * (phase & 1);
}

/** Whether a counter of phases, which wraps around, has gone past `phase`. */
export function isPast(counter: number, phase: number): boolean {
  return ((counter - phase) | 0) > 0;
}

export class Phases {
  readonly words: Words;
  readonly #lock: InnerLock;

  static create(parties: number): Words {
    const words = sharedWords(COUNTS + 4);
    words[countsOf(0) + PARTIES] = parties;
    return words;
  }

  constructor(words: Words) {
    this.words = words;
    this.#lock = new InnerLock('Barrier', words, LOCK, () => undefined);
  }

  /** A counter as it is now, in a form that can be slept on. */
  read(counter: 'filled' | 'completed'): Park {
    const index = counter === 'filled' ? FILLED : COMPLETED;
    // no step: each caller names it
    return { words: this.words, index, expected: Atomics.load(this.words, index) };
  }

  count(which: 'parties' | 'arrived'): number {
    const offset = which === 'parties' ? PARTIES : ARRIVED;
    return this.#lock.run((words) => words[countsOf(words[FILLED]) + offset], this.words);
  }

  /** Adds arrivals and removes parties, one or the other. */
  arrive(arriving: number, dropping: number): { phase: number; filled: boolean } {
    return this.#lock.run((words) => {
      const phase = words[FILLED];
      const counts = countsOf(phase);
      const parties = words[counts + PARTIES];
      const missing = parties - words[counts + ARRIVED];
      const n = arriving + dropping;
      if (n > missing) {
        const left =
          parties === 0 ? 'every party has dropped out' : `the phase lacks only ${missing}`;
        throw new UsageError(`Cannot count ${n} at the barrier: ${left}`);
      }
      if (n === missing) {
        words[countsOf(phase + 1) + PARTIES] = parties - dropping;
        words[countsOf(phase + 1) + ARRIVED] = 0;
        Atomics.store(words, FILLED, phase + 1); // step: Fill
        this.#lock.leave();
        Atomics.notify(words, FILLED); // step: WakeFilled
      } else if (dropping > 0) {
        Atomics.sub(words, counts + PARTIES, dropping); // step: Drop
      } else {
        Atomics.add(words, counts + ARRIVED, arriving); // step: Arrive
      }
      return { phase: phase >>> 0, filled: n === missing };
    }, this.words);
  }

  /** Takes one arrival back, unless its phase has been filled. */
  withdraw(phase: number): boolean {
    return this.#lock.run((words) => {
      const isOpen = words[FILLED] >>> 0 === phase;
      // no step: the caller names the whole section Withdraw
      if (isOpen) Atomics.sub(words, countsOf(phase) + ARRIVED, 1);
      return isOpen;
    }, this.words);
  }

  /** Only the thread that has the callback calls this. */
  complete(phase: number): void {
    Atomics.store(this.words, COMPLETED, phase + 1); // step: Complete
    Atomics.notify(this.words, COMPLETED); // step: WakeCompleted
  }
}
