/** Virtual time: a thread's timers fire when the scheduler says so, and no real time passes. */
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import timerPromises from 'node:timers/promises';
import { promisify } from 'node:util';
import { AbortError } from '../../core/errors.js';
import { checkFunction } from '../../core/validate.js';
import { MAX_TIMER_DELAY, retakeTimers } from '../../platform/timers.js';
import { realTimers } from './native.js';

/** After this many readings of the same time, each is 1 ms later, so a loop on the clock ends. */
const FROZEN_READINGS = 256;

/** Stands in for Node's `Timeout` and `Immediate`. */
export class Timer {
  due = 0;
  /** It is the timeout of a `waitAsync`, which has a step of its own. */
  endsWait = false;
  #hasRef = true;
  readonly delay: number;
  readonly fire: () => void;
  readonly #clock: Clock;

  constructor(clock: Clock, delay: number, fire: () => void) {
    this.#clock = clock;
    this.delay = delay;
    this.fire = fire;
  }

  refresh(): this {
    // Never at once, or a loop of immediates would keep every later timer from firing.
    this.due = this.#clock.now() + Math.max(1, Math.ceil(this.delay));
    this.#clock.timers.add(this);
    return this;
  }

  close(): this {
    this.#clock.timers.delete(this);
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** One thread's timers in one run. */
export class Clock {
  readonly timers = new Set<Timer>();
  readonly now: () => number;
  #lastSeen = 0;
  #readings = 0;
  #drift = 0;

  constructor(now: () => number) {
    this.now = now;
  }

  read(): number {
    const now = this.now();
    if (now !== this.#lastSeen) this.#readings = 0;
    this.#lastSeen = now;
    if (++this.#readings > FROZEN_READINGS) this.#drift++;
    return now + this.#drift;
  }

  after(delay: number, fire: () => void): Timer {
    return new Timer(this, delay, fire).refresh();
  }

  /** The timer to fire next. */
  get first(): Timer | undefined {
    let first: Timer | undefined;
    for (const timer of this.timers) if (!first || timer.due < first.due) first = timer;
    return first;
  }

  /** The timers that may fire next. Node keeps the order of those that have the same delay only. */
  get tied(): Timer[] {
    const due = this.first?.due;
    const all = [...this.timers].filter((timer) => timer.due === due);
    return all.filter((timer) => timer === all.find(({ delay }) => delay === timer.delay));
  }

  /** When the next timer is due that is not overdue. */
  get nextDue(): number {
    const now = this.now();
    return Math.min(...[...this.timers].map(({ due }) => (due > now ? due : Infinity)));
  }

  get keepsAlive(): boolean {
    return [...this.timers].some((timer) => timer.hasRef() && !timer.endsWait);
  }
}

type Callback = (...args: unknown[]) => void;

/** Replaces this worker's clocks and timers. They are the real ones while `current()` gives none. */
export function installClock(current: () => Clock | undefined, epoch: number): void {
  const start = (clock: Clock, callback: Callback, ms: unknown, args: unknown[], again = false) => {
    checkFunction('callback', callback);
    const delay = Number(ms) > 0 && Number(ms) <= MAX_TIMER_DELAY ? Number(ms) : 0;
    const timer = clock.after(delay, () => {
      if (again) timer.refresh();
      callback(...args);
    });
    // Such an interval only keeps the event loop alive.
    if (again && delay === MAX_TIMER_DELAY) timer.due = Infinity;
    return timer;
  };
  const clearTimeout = (timer?: Timer | NodeJS.Timeout) => {
    if (timer instanceof Timer) timer.close();
    else realTimers.clearTimeout(timer);
  };
  const replacements = {
    setTimeout(callback: Callback, ms?: number, ...args: unknown[]) {
      const clock = current();
      return clock
        ? start(clock, callback, ms, args)
        : realTimers.setTimeout(callback, ms, ...args);
    },
    setInterval(callback: Callback, ms?: number, ...args: unknown[]) {
      const clock = current();
      if (!clock) return realTimers.setInterval(callback, ms, ...args);
      return start(clock, callback, ms, args, true);
    },
    setImmediate(callback: Callback, ...args: unknown[]) {
      const clock = current();
      return clock ? start(clock, callback, 0, args) : realTimers.setImmediate(callback, ...args);
    },
    clearTimeout,
    clearInterval: clearTimeout,
    clearImmediate(timer?: Timer | NodeJS.Immediate) {
      if (timer instanceof Timer) timer.close();
      else realTimers.clearImmediate(timer);
    },
  };
  const promised = { setTimeout: sleep, setImmediate: sleep.bind(undefined, 0) };
  Object.assign(globalThis, replacements);
  Object.assign(setTimeout, { [promisify.custom]: promised.setTimeout });
  Object.assign(setImmediate, { [promisify.custom]: promised.setImmediate });
  Object.assign(timers, replacements);
  Object.assign(timerPromises, promised);
  syncBuiltinESMExports();

  AbortSignal.timeout = (ms) => {
    const controller = new AbortController();
    const message = 'The operation was aborted due to timeout';
    setTimeout(() => controller.abort(new DOMException(message, 'TimeoutError')), ms).unref();
    return controller.signal;
  };
  const realNow = performance.now.bind(performance);
  performance.now = () => current()?.read() ?? realNow();
  Date.now = () => epoch + (current()?.read() ?? 0);
  retakeTimers();
}

function sleep(ms?: number, value?: unknown, options?: { signal?: AbortSignal }): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const signal = options?.signal;
    const abort = () => {
      clearTimeout(timer);
      reject(new AbortError('The operation was aborted', { cause: signal?.reason }));
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve(value);
    }, ms);
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort, { once: true });
  });
}
