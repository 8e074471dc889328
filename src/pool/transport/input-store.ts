/** The inputs that came as messages, which a thread keeps until their jobs run or are settled. */
import type { Cancel } from '../../core/deadlines.js';
import { startBackgroundTimer, stopTimer } from '../../platform/timers.js';
import type { PoolState } from '../state/pool-state.js';
import type { Header, Message } from './payload.js';

export interface InputHeader extends Header {
  /** The job's record. */
  readonly job: number;
}

export interface Input extends Message {
  readonly header: InputHeader;
  /** On the owner, for an input that it copies to every worker: the shared memory in it. */
  readonly buffers?: readonly SharedArrayBuffer[] | undefined;
}

/** With the record in it, a key is unique among unsettled jobs even after `serial` has wrapped. */
export const inputKey = (job: number, sender: number, serial: number): string =>
  `${job}:${sender}:${serial}`;

/** Up to this many inputs are checked at every chance. More are checked as their number doubles. */
const FEW = 32;
/** A thread with nothing else to do checks after this many milliseconds, and then ever more seldom. */
const FIRST_DELAY = 50;
const LAST_DELAY = 60_000;

export class InputStore {
  readonly #state: PoolState;
  readonly #onDrop: ((input: Input) => void) | undefined;
  readonly #inputs = new Map<string, Input>();
  #sweepAt = 2 * FEW;
  #cancelTimer: Cancel | undefined;
  /** That of the timer which is set, or 0. */
  #delay = 0;

  constructor(state: PoolState, onDrop?: (input: Input) => void) {
    this.#state = state;
    this.#onDrop = onDrop;
  }

  put(input: Input): void {
    const { job, sender, serial } = input.header;
    this.#inputs.set(inputKey(job, sender, serial), input);
    if (this.#inputs.size >= this.#sweepAt) this.sweep();
    if (this.#delay !== FIRST_DELAY) this.#sweepAfter(FIRST_DELAY);
  }

  take(key: string): Input | undefined {
    const input = this.#inputs.get(key);
    this.#inputs.delete(key);
    return input;
  }

  /** Sweeps if that is quick. */
  tidy(): void {
    if (this.#inputs.size <= FEW) this.sweep();
  }

  /** Drops the inputs of settled jobs. */
  sweep(): void {
    // A wait for the lock reads messages too, and must not take the lock a second time.
    if (this.#inputs.size === 0 || this.#state.store.isEntering) return;
    const state = this.#state;
    const dropped = state.transact(() =>
      [...this.#inputs].filter(
        ([, { header }]) => !state.needsInput(header.job, header.sender, header.serial),
      ),
    );
    for (const [key, input] of dropped) if (this.#inputs.delete(key)) this.#onDrop?.(input);
    this.#sweepAt = 2 * Math.max(FEW, this.#inputs.size);
  }

  #sweepAfter(delay: number): void {
    this.#cancelTimer?.();
    this.#delay = delay;
    const timer = startBackgroundTimer(() => {
      this.#delay = 0;
      this.sweep();
      if (this.#inputs.size > 0 && delay < LAST_DELAY) this.#sweepAfter(2 * delay);
    }, delay);
    this.#cancelTimer = () => stopTimer(timer);
  }
}
