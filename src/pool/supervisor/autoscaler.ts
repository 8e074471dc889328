/** When a dynamic pool starts a worker and when it retires one. It only decides: the supervisor acts. */
import { MAX_TIMER_DELAY, now, startBackgroundTimer, stopTimer } from '../../platform/timers.js';

export interface Scaling {
  readonly minThreads: number;
  readonly maxThreads: number;
  readonly idleTimeout: number;
}

/** What the owner has found at one look. */
export interface Load {
  /** Workers that are busy, and those that would find a job if they were free. */
  readonly demand: number;
  /** Workers that have been at work at any time since the look before. */
  readonly numUsed: number;
}

/** After workers have failed to start, a pool that still has others waits this many milliseconds. */
const RETRY_DELAY = 1000;

export class Autoscaler {
  /** Whether the pool keeps `minThreads` workers. It does so from its first worker on. */
  isWarm = false;
  readonly #scaling: Scaling;
  readonly #wake: () => void;
  /**
   * At index n, when the pool last needed more than n workers. No worker's own idle time would do:
   * under a light load they take turns, and none of them is idle for long.
   */
  readonly #neededAt: number[] = [];
  #retryAt = -Infinity;
  #timer: ReturnType<typeof startBackgroundTimer> | undefined;
  #timerAt = Infinity;

  /** @param wake Has the owner look again. */
  constructor(scaling: Scaling, wake: () => void) {
    this.#scaling = scaling;
    this.#wake = wake;
  }

  /** The workers that the pool has even with no job. */
  get floor(): number {
    return this.isWarm ? this.#scaling.minThreads : 0;
  }

  get isBackingOff(): boolean {
    return now() < this.#retryAt;
  }

  backOff(isOn: boolean): void {
    this.#retryAt = isOn ? now() + RETRY_DELAY : -Infinity;
  }

  /** What is due now. For what is due later, it sets a timer that keeps nothing alive. */
  decide({ demand, numUsed }: Load, numWorkers: number): 'grow' | 'shrink' | undefined {
    const { minThreads, maxThreads, idleTimeout } = this.#scaling;
    const time = now();
    const needed = Math.min(Math.max(demand, numUsed), maxThreads);
    for (let n = 0; n < needed; n++) this.#neededAt[n] = time;
    const isShort = numWorkers < Math.min(Math.max(demand, this.floor), maxThreads);
    let due = Infinity;
    if (isShort) due = numWorkers === 0 ? time : this.#retryAt;
    // At least 1 ms, so that the caller who is about to get a result can still use its worker.
    else if (numWorkers > Math.max(demand, minThreads))
      due = this.#neededAt[numWorkers - 1] + Math.max(idleTimeout, 1);
    if (due <= time) return isShort ? 'grow' : 'shrink';
    if (due < this.#timerAt) this.#wakeAt(due, time);
    return undefined;
  }

  #wakeAt(due: number, time: number): void {
    this.stop();
    this.#timerAt = due;
    const fire = () => {
      this.#timerAt = Infinity;
      this.#wake();
    };
    this.#timer = startBackgroundTimer(fire, Math.min(Math.ceil(due - time), MAX_TIMER_DELAY));
  }

  stop(): void {
    if (this.#timerAt < Infinity) stopTimer(this.#timer);
    this.#timerAt = Infinity;
  }
}
