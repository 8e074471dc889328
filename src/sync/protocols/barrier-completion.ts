import type { Park, Protocol } from '../../core/protocol.js';
import { self } from '../../core/self.js';
import { watch } from '../../core/wait-async.js';
import { isPast, type Phases } from './barrier.js';

/** A barrier's callback, on the one thread that has it. It runs once for each filled phase. */
export class Completion {
  readonly #phases: Phases;
  readonly #callback: (phase: number) => unknown;
  readonly #onError: (phase: number, error: unknown) => void;
  /** The first phase whose callback has not finished. */
  #next = 0;
  #running = false;
  #watching = false;

  constructor(
    phases: Phases,
    callback: (phase: number) => unknown,
    onError: (phase: number, error: unknown) => void,
  ) {
    this.#phases = phases;
    this.#callback = callback;
    this.#onError = onError;
  }

  get isRunning(): boolean {
    return this.#running;
  }

  hasCompleted(phase: number): boolean {
    return isPast(this.#next, phase);
  }

  /** Completes every phase that is due. The result sleeps until the next one is. */
  catchUp(): Park {
    for (;;) {
      const filled = this.#phases.read('filled'); // step: Poll
      // If the callback itself has filled a phase, the loop that called it sees to that.
      if (this.#running || !isPast(filled.expected, this.#next)) return filled;
      this.#run(this.#next);
    }
  }

  #run(phase: number): void {
    const callback = this.#callback;
    this.#running = true;
    try {
      callback(phase);
    } catch (error) {
      this.#onError(phase, error);
    }
    this.#running = false;
    this.#next = (phase + 1) >>> 0;
    this.#phases.complete(phase);
  }

  /** From now on other threads can fill a phase, and depend on this one to complete it. */
  watch(): void {
    if (this.#watching) return;
    this.#watching = true;
    // Like a lock that is never released, so that this thread's end is logged as a death.
    self.locksHeld++;
    watch(this.#serve());
  }

  *#serve(): Protocol<void> {
    // Sleep first, as the caller is in the middle of sharing the barrier.
    let filled: Park = { ...this.#phases.read('filled'), expected: this.#next | 0 };
    for (let over = false; !over;) {
      yield filled;
      // In this order: once no party is left, no further phase can be filled.
      over = this.#phases.count('parties') === 0;
      filled = this.catchUp();
    }
    self.locksHeld--;
  }
}
