/** Callbacks on timeouts and signals. Each function returns the way to cancel its callback. */
import { MAX_TIMER_DELAY } from '../platform/keep-alive.js';
import { isStopSignal, type StopSignal } from './options.js';

export type Cancel = () => void;

/** Calls back after at least `delay` milliseconds, however long that is. */
export function after(delay: number, callback: () => void): Cancel {
  // The deadline stays on this thread, as clocks differ between threads.
  const deadline = performance.now() + delay;
  const start = (left: number) => setTimeout(check, Math.min(Math.ceil(left), MAX_TIMER_DELAY));
  const check = () => {
    // Timers count from the start of the loop's turn, so they can fire early.
    const left = deadline - performance.now();
    if (left > 0) timer = start(left);
    else callback();
  };
  let timer = start(delay);
  return () => clearTimeout(timer);
}

// One listener serves all waits on a signal: adding to an EventTarget takes time in proportion
// to the listeners it has, and Node warns above ten.
const subscriptions = new WeakMap<AbortSignal, { callbacks: Set<() => void>; fire: () => void }>();

/** Calls back when `signal` fires. A token that has already fired calls back at once. */
export function onSignal(signal: AbortSignal | StopSignal, callback: () => void): Cancel {
  if (isStopSignal(signal)) {
    const registration = signal.onStop(callback);
    return () => registration[Symbol.dispose]();
  }
  const { callbacks, fire } = subscriptions.get(signal) ?? subscribe(signal);
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size > 0) return;
    signal.removeEventListener('abort', fire);
    subscriptions.delete(signal);
  };
}

function subscribe(signal: AbortSignal) {
  const callbacks = new Set<() => void>();
  const fire = () => {
    for (const callback of callbacks) callback();
  };
  signal.addEventListener('abort', fire, { once: true });
  subscriptions.set(signal, { callbacks, fire });
  return { callbacks, fire };
}
