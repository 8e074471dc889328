/** Sleeping, as a wait for something that never happens. */
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, hasFired, reasonOf, timedOut, WAIT_OPTIONS } from '../core/options.js';
import type { WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { after, onSignal, type Cancel } from '../core/deadlines.js';
import { checkOneOf, invalidType } from '../core/validate.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { nextTurn, now } from '../platform/timers.js';

/** The milliseconds left to sleep, by the clock that the caller chose. */
type Left = () => number;

/** A sleep looks at its clock this often, as the wall clock may be set meanwhile. */
const SLICE = 1000;

export function forDuration(milliseconds: number): Left {
  const end = now() + milliseconds;
  return () => end - now();
}

/** Options of `Thread.sleepUntil`. */
export interface SleepUntilOptions extends WaitOptions {
  /**
   * `'wall'`, the default, is `Date.now()`, which the system may set. `'monotonic'` is this thread's
   * `performance.now()`, which only goes forward.
   */
  readonly clock?: 'wall' | 'monotonic' | undefined;
}

/** The time left, and the options that are the wait's own. */
export function untilTime(
  time: Date | number,
  options: SleepUntilOptions = {},
): [Left, WaitOptions] {
  checkWaitOptions(options, { owner: 'Thread.sleepUntil', names: { ...WAIT_OPTIONS, clock: 1 } });
  const { clock = 'wall', timeout, signal } = options;
  const isWall = checkOneOf('clock', clock, ['wall', 'monotonic']) === 'wall';
  const end: unknown = isWall && time instanceof Date ? time.getTime() : time;
  const expected = isWall ? 'a Date, or milliseconds since 1970' : 'a value of performance.now()';
  if (typeof end !== 'number') throw invalidType('time', expected, time);
  if (Number.isNaN(end)) throw new RangeError(`time must be ${expected}; got ${String(time)}`);
  return [() => end - (isWall ? Date : performance).now(), { timeout, signal }];
}

function* slices(call: string, left: Left, options: WaitOptions | undefined): Generator<number> {
  const { timeout = Infinity, signal } = options ?? {};
  const allowed = forDuration(timeout);
  for (let rest; (rest = left()) > 0;) {
    if (allowed() <= 0) throw timedOut(call, timeout);
    yield Math.max(0, Math.min(rest, allowed(), SLICE));
    if (signal && hasFired(signal)) throw reasonOf(signal);
  }
}

export async function sleep(call: string, left: Left, options?: WaitOptions): Promise<void> {
  checkWaitOptions(options);
  // So that a loop of sleeps that are already over still lets other tasks run.
  if (left() <= 0) await new Promise<void>(nextTurn);
  for (const slice of slices(call, left, options)) {
    const cancels: Cancel[] = [];
    await new Promise<void>((resolve) => {
      cancels.push(after(slice, resolve));
      if (options?.signal) cancels.push(onSignal(options.signal, resolve));
    });
    for (const cancel of cancels) cancel();
  }
}

export function sleepSync(call: string, left: Left, options?: WaitOptions): void {
  checkBlockingCall(call, options);
  for (const timeout of slices(call, left, options)) {
    waitSync(call, untilInterrupted(), { timeout, signal: options?.signal });
  }
}

let stillWord: Words | undefined;

function* untilInterrupted(): Protocol<void> {
  const words = (stillWord ??= sharedWords(1));
  try {
    for (;;) yield { words, index: 0, expected: 0 };
  } catch {
    // The slice is over or the signal has fired, and `slices` finds out which.
  }
}
