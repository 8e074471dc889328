import type { Park, Protocol } from '../core/protocol.js';
import type { Cancel } from '../core/deadlines.js';
import { watch } from '../core/wait-async.js';
import { holdEventLoop, releaseEventLoop } from '../platform/timers.js';
import { nextTurn } from '../platform/timers.js';

/** Calls one function, always from a turn of the event loop of its own, so that timers get theirs. */
export class Alarm {
  readonly #ring: () => void;
  #isScheduled = false;
  #cancelSleep: Cancel | undefined;
  #isHolding = false;

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  get isAsleep(): boolean {
    return this.#cancelSleep !== undefined;
  }

  soon(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    nextTurn(() => {
      this.#isScheduled = false;
      this.#ring();
    });
  }

  /** Rings when `park` ends. A sleep on the same word that began earlier ends no later, and stays. */
  after(park: Park): void {
    if (this.isAsleep) return;
    const state = { isAsleep: false, isOver: false };
    const cancel = watch(
      sleepThen(park, () => {
        state.isOver = true;
        this.#cancelSleep = undefined;
        if (state.isAsleep) this.#ring();
        else this.soon();
      }),
    );
    state.isAsleep = true;
    if (!state.isOver) this.#cancelSleep = cancel;
  }

  /** Ends the sleep, which would keep the pool from being collected. */
  cancel(): void {
    this.#cancelSleep?.();
    this.#cancelSleep = undefined;
  }

  /** Whether the thread is kept alive meanwhile. */
  hold(hold: boolean): void {
    if (hold === this.#isHolding) return;
    this.#isHolding = hold;
    if (hold) holdEventLoop();
    else releaseEventLoop();
  }
}

export function* sleepThen(park: Park, callback?: () => void): Protocol<void> {
  yield park;
  callback?.();
}
