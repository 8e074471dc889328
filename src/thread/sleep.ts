/** Sleeping, as a wait for something that never happens. */
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, hasFired, reasonOf, timedOut } from '../core/options.js';
import type { WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { after, onSignal, type Cancel } from '../core/triggers.js';
import { invalidType } from '../core/validate.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { nextTurn } from '../platform/system-thread.js';

/** The milliseconds left to sleep, by the clock that the caller chose. */
type Left = () => number;

/** A sleep looks at its clock this often, as the wall clock may be set meanwhile. */
const SLICE = 1000;

export function forDuration(milliseconds: number): Left {
  const end = performance.now() + milliseconds;
  return () => end - performance.now();
}

export function untilTime(time: Date | number): Left {
  const end: unknown = time instanceof Date ? time.getTime() : time;
  const expected = 'a Date, or milliseconds since 1970';
  if (typeof end !== 'number') throw invalidType('time', expected, time);
  if (Number.isNaN(end)) throw new RangeError(`time must be ${expected}; got ${String(time)}`);
  return () => end - Date.now();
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
