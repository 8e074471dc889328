/** When a submitter next looks at the pool: in the next turn of its event loop, or after a sleep. */
import type { Cancel } from '../../core/deadlines.js';
import { sleepOn, type Park } from '../../core/protocol.js';
import { watch } from '../../core/wait-async.js';
import { holdEventLoop, nextTurn, releaseEventLoop } from '../../platform/timers.js';

/** Calls one function, always from a turn of the event loop of its own, so that timers get theirs. */
export class Turns {
  readonly #take: () => void;
  #isScheduled = false;
  #cancelSleep: Cancel | undefined;
  #isHolding = false;

  constructor(take: () => void) {
    this.#take = take;
  }

  get isAsleep(): boolean {
    return this.#cancelSleep !== undefined;
  }

  soon(): void {
    if (this.#isScheduled) return;
    nextTurn(() => {
      this.#isScheduled = false;
      this.#take();
    });
    this.#isScheduled = true;
  }

  /** Takes a turn when `park` ends. A sleep on the same word that began earlier ends no later, and stays. */
  after(park: Park): void {
    if (this.isAsleep) return;
    const sleep = { hasBegun: false, isOver: false };
    const cancel = watch(
      sleepOn(park, () => {
        sleep.isOver = true;
        this.#cancelSleep = undefined;
        if (sleep.hasBegun) this.#take();
        else this.soon();
      }),
    );
    sleep.hasBegun = true;
    if (!sleep.isOver) this.#cancelSleep = cancel;
  }

  /** Ends the sleep, which would keep the pool from being collected. */
  cancel(): void {
    this.#cancelSleep?.();
    this.#cancelSleep = undefined;
  }

  /** Whether the thread is kept alive meanwhile. */
  hold(hold: boolean): void {
    if (hold === this.#isHolding) return;
    if (hold) holdEventLoop();
    else releaseEventLoop();
    this.#isHolding = hold;
  }
}
