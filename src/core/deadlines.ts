/** Callbacks on timeouts and signals. Each function returns the way to cancel its callback. */
import { MAX_TIMER_DELAY, now, startTimer, stopTimer } from '../platform/timers.js';
import { addDeathProbe } from './deaths.js';
import {
  hasFired,
  isStopSignal,
  reasonOf,
  timedOut,
  type StopSignal,
  type WaitOptions,
} from './options.js';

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

/** {@link onGiveUp} for a call that is no protocol. It calls back at most once, and never at once. */
export function onGiveUpLater(
  call: string,
  options: WaitOptions | undefined,
  giveUp: (reason: unknown) => void,
): Cancel {
  const cancels: Cancel[] = [];
  let stage: 'arming' | 'armed' | 'over' = 'arming';
  const cancel = () => {
    stage = 'over';
    for (const each of cancels.splice(0)) each();
  };
  const fire = (reason: unknown) => {
    if (stage === 'arming') void Promise.resolve().then(() => fire(reason));
    if (stage !== 'armed') return;
    cancel();
    giveUp(reason);
  };
  const { timeout, signal } = options ?? {};
  // A timeout of 0 still lets the event loop turn once.
  if (timeout === 0) cancels.push(after(0, () => fire(timedOut(call, 0))));
  if (signal && hasFired(signal)) fire(reasonOf(signal));
  else onGiveUp(call, { timeout: timeout || undefined, signal }, cancels, fire);
  stage = 'armed';
  return cancel;
}

const duties = new Set<() => unknown>();

function doDuties(): void {
  for (const duty of duties) duty();
}

/** A blocking wait wakes every 25 ms, and then calls `duty` in place of the event loop. */
export function whileBlocked(duty: () => unknown): Cancel {
  duties.add(duty);
  addDeathProbe(doDuties);
  return () => void duties.delete(duty);
}

/** Like {@link after}, but a thread that is inside a blocking wait calls back from there. */
export function afterEvenIfBlocked(delay: number, callback: () => void): Cancel {
  const deadline = now() + delay;
  const fire = () => {
    cancel();
    callback();
  };
  const cancels = [after(delay, fire), whileBlocked(() => now() >= deadline && fire())];
  const cancel = () => cancels.forEach((each) => each());
  return cancel;
}

/** For the scheduler in `testing/`: whether a blocking wait has more to do than to wait. */
export function hasDuties(): boolean {
  return duties.size > 0;
}

/** For the scheduler in `testing/`: lets go of the duties of a run that has ended. */
export function forgetDuties(): void {
  duties.clear();
}
