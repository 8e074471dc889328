/** Callbacks on timeouts and signals. Each function returns the way to cancel its callback. */
import { MAX_TIMER_DELAY, now, startTimer, stopTimer } from '../platform/timers.js';
import { isStopSignal, reasonOf, timedOut, type StopSignal, type WaitOptions } from './options.js';

export type Cancel = () => void;

/** Calls back after at least `delay` milliseconds, however long that is. */
export function after(delay: number, callback: () => void): Cancel {
  // The deadline stays on this thread, as clocks differ between threads.
  const deadline = now() + delay;
  const start = (left: number) => startTimer(check, Math.min(Math.ceil(left), MAX_TIMER_DELAY));
  const check = () => {
    // Timers count from the start of the loop's turn, so they can fire early.
    const left = deadline - now();
    if (left > 0) timer = start(left);
    else callback();
  };
  let timer = start(delay);
  return () => stopTimer(timer);
}

/**
 * Calls `giveUp` with the error of a wait's timeout or signal. For a timeout of 0, or a token that
 * has just fired, that is at once. So the ways to cancel go into a list that the caller already has.
 */
export function onGiveUp(
  call: string,
  { timeout = Infinity, signal }: WaitOptions = {},
  cancels: Cancel[],
  giveUp: (reason: unknown) => void,
): void {
  const expire = () => giveUp(timedOut(call, timeout));
  if (timeout === 0) {
    expire();
    return;
  }
  if (timeout < Infinity) cancels.push(after(timeout, expire));
  if (signal) cancels.push(onSignal(signal, () => giveUp(reasonOf(signal))));
}

// One listener serves all waits on a signal: adding to an EventTarget takes time in proportion
// to the listeners it has, and Node warns above ten.
const subscriptions = new WeakMap<AbortSignal, Set<() => void>>();

function fire(this: AbortSignal): void {
  for (const callback of subscriptions.get(this) ?? []) callback();
}

/** Calls back when `signal` fires. A token that has already fired calls back at once. */
export function onSignal(signal: AbortSignal | StopSignal, callback: () => void): Cancel {
  if (isStopSignal(signal)) {
    const registration = signal.onStop(callback);
    return () => registration[Symbol.dispose]();
  }
  const callbacks = subscriptions.get(signal) ?? new Set();
  subscriptions.set(signal, callbacks.add(callback));
  if (callbacks.size === 1) signal.addEventListener('abort', fire);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0)
      signal.removeEventListener('abort', fire);
  };
}
