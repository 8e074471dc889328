/** When a dynamic pool starts a worker, and when it retires one. */
import { MAX_TIMER_DELAY, now, startBackgroundTimer, stopTimer } from '../../platform/timers.js';
import type { Submitter } from '../submitter/submitter.js';
import type { SupervisedWorker } from './supervised-worker.js';

export interface Scaling {
  readonly minThreads: number;
  readonly maxThreads: number;
  readonly idleTimeout: number;
}

/** After workers have failed to start, a pool that still has others waits this many milliseconds. */
const RETRY_DELAY = 1000;

export class Autoscaler {
  /** Whether the pool keeps `minThreads` workers. It does so from its first worker on. */
  isWarm = false;
  readonly #scaling: Scaling;
  readonly #submitter: Submitter;
  readonly #workers: () => SupervisedWorker[];
  /** The demand at the last look, and how many workers had been at work since the one before. */
  #demandSeen = 0;
  #numUsed = 0;
  /**
   * At index n, when the pool last needed more than n workers. No worker's own idle time would do:
   * under a light load they take turns, and none of them is idle for long.
   */
  readonly #neededAt: number[] = [];
  #retryAt = -Infinity;
  #timer: ReturnType<typeof startBackgroundTimer> | undefined;
  #timerAt = Infinity;

  /** @param workers Gives those that take jobs, or are starting. */
  constructor(scaling: Scaling, submitter: Submitter, workers: () => SupervisedWorker[]) {
    this.#scaling = scaling;
    this.#submitter = submitter;
    this.#workers = workers;
  }

  /** The workers that the pool has even with no job. */
  get floor(): number {
    return this.isWarm ? this.#scaling.minThreads : 0;
  }

  get isBackingOff(): boolean {
    return now() < this.#retryAt && this.#workers().length > 0;
  }

  /** After a worker has failed to start. Returns whether the pool is left with none. */
  backOff(): boolean {
    this.isWarm = this.#workers().length > 0;
    this.#retryAt = this.isWarm ? now() + RETRY_DELAY : -Infinity;
    return !this.isWarm;
  }

  /** Under the lock: the workers that are busy, and those that would find a job if they were free. */
  get demand(): number {
    const numBusy = this.#workers().filter(({ slot }) => slot.isBusy).length;
    return numBusy + this.#submitter.state.numTakeable(this.#scaling.maxThreads);
  }

  /** Under the lock. */
  inspect(): void {
    const workers = this.#workers();
    // Idle time counts from when all are ready.
    const isLoading = workers.some(({ stage }) => stage === 'loading');
    this.#numUsed = workers.filter((worker) => worker.checkUse() || isLoading).length;
    this.#demandSeen = this.demand;
  }

  /**
   * Acts on what {@link inspect} has seen: retires the workers that are due, and says whether the
   * pool is short of one. For what is due later, it sets a timer that keeps nothing alive.
   */
  tend(mayRetire: boolean): boolean {
    const { minThreads, maxThreads, idleTimeout } = this.#scaling;
    const [time, demand] = [now(), Math.min(this.#demandSeen, maxThreads)];
    for (let n = Math.max(demand, this.#numUsed); n > 0; n--) this.#neededAt[n - 1] = time;
    let workers = this.#workers();
    if (workers.length < Math.max(demand, this.floor)) {
      if (!this.isBackingOff) return true;
      this.#wakeAt(this.#retryAt, time);
    }
    for (; mayRetire && workers.length > Math.max(demand, minThreads); workers = this.#workers()) {
      // At least 1 ms, so that the caller who is about to get a result can still use its worker.
      const due = this.#neededAt[workers.length - 1] + Math.max(idleTimeout, 1);
      if (due <= time && workers.findLast((worker) => worker.retire())) continue;
      // One that was due and is not idle has just been given a job.
      this.#wakeAt(Math.max(due, time + 1), time);
      break;
    }
    return false;
  }

  #wakeAt(due: number, time: number): void {
    if (due >= this.#timerAt) return;
    this.stop();
    this.#timerAt = due;
    const fire = () => {
      this.#timerAt = Infinity;
      this.#submitter.wake();
    };
    this.#timer = startBackgroundTimer(fire, Math.min(Math.ceil(due - time), MAX_TIMER_DELAY));
  }

  stop(): void {
    if (this.#timerAt < Infinity) stopTimer(this.#timer);
    this.#timerAt = Infinity;
  }
}
