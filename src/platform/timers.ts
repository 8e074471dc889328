/**
 * The clock and the timers, taken once as the library loads. A test's mocks come and go later, and
 * a timer that one function started and another should stop would run for ever.
 */
import { virtual } from './virtual.js';

/** The longest delay that timers accept. Anything above it fires after 1 ms. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

export let startTimer = setTimeout;
export let stopTimer = clearTimeout;
/** Milliseconds on this thread's monotonic clock. */
export let now = performance.now.bind(performance);
let startInterval = setInterval;
let startImmediate = (globalThis as Partial<typeof globalThis>).setImmediate;
let origin = performance.timeOrigin;

/** For the scheduler in `testing/`: takes the functions that it has put in place of the real ones. */
export function retakeTimers(): void {
  [startTimer, stopTimer, startInterval] = [setTimeout, clearTimeout, setInterval];
  startImmediate = setImmediate;
  now = performance.now.bind(performance);
  origin = 0;
}

/** A time that threads can compare well enough for metrics. No deadline depends on it. */
export function timestamp(): number {
  return origin + now();
}

/** Starts a timer that keeps no thread alive. */
export function startBackgroundTimer(callback: () => void, delay: number) {
  const timer = startTimer(callback, delay);
  (timer as Partial<typeof timer>).unref?.();
  return timer;
}

/** Calls back in a later turn of the event loop, and without a timer's minimum delay. */
export function nextTurn(callback: () => void): void {
  if (virtual.platform?.nextTurn(callback)) return;
  if (startImmediate) {
    startImmediate(callback);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(undefined);
}

let holds = 0;
let holder: ReturnType<typeof setInterval> | undefined;

/**
 * Keeps this thread's event loop running until the matching {@link releaseEventLoop}. A pending
 * `Atomics.waitAsync` does not do that, and an idle timer does.
 */
export function holdEventLoop(): void {
  if (holds++ === 0) holder = startInterval(() => undefined, MAX_TIMER_DELAY);
}

export function releaseEventLoop(): void {
  if (--holds === 0) stopTimer(holder);
}

/** For the scheduler in `testing/`: lets go of the holds of a run that has ended. */
export function forgetHolds(): void {
  holds = 0;
}
