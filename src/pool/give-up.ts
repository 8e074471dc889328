import { hasFired, reasonOf, timedOut, type WaitOptions } from '../core/options.js';
import { after, onSignal, type Cancel } from '../core/deadlines.js';

const nothing = () => undefined;

/** Calls back with the error of a timeout or a signal: at most once, and never before it returns. */
export function onGiveUp(
  call: string,
  options: WaitOptions | undefined,
  giveUp: (reason: unknown) => void,
): Cancel {
  const { timeout = Infinity, signal } = options ?? {};
  if (timeout === Infinity && !signal) return nothing;
  const cancels: Cancel[] = [];
  let state: 'new' | 'armed' | 'over' = 'new';
  const cancel = () => {
    state = 'over';
    for (const each of cancels.splice(0)) each();
  };
  const fire = (reason: unknown) => {
    if (state === 'new') queueMicrotask(() => fire(reason));
    if (state !== 'armed') return;
    cancel();
    giveUp(reason);
  };
  if (timeout < Infinity) cancels.push(after(timeout, () => fire(timedOut(call, timeout))));
  if (signal && hasFired(signal)) fire(reasonOf(signal));
  else if (signal) cancels.push(onSignal(signal, () => fire(reasonOf(signal))));
  state = 'armed';
  return cancel;
}
