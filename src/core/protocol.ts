/**
 * The form in which a wait is written once, and then run by `waitSync` or `waitAsync`. Those are
 * modelled in `models/wait/`.
 */
import { pollWord } from '../platform/poll-word.js';
import type { Words } from './memory.js';

/** A request to sleep while `words[index]` is `expected`. */
export interface Park {
  readonly words: Words;
  readonly index: number;
  readonly expected: number;
}

/**
 * A wait: a generator that yields each time it has to sleep, and returns the result.
 *
 * - It may be resumed although nothing has changed, so it tests its condition in a loop.
 * - A timeout or an abort is thrown at the `yield`. It undoes what it has announced, and may
 *   yield again to do so: later sleeps are not interrupted.
 * - Whoever changes the word wakes all sleepers. Waking one is never safe: that one may have been
 *   aborted, killed, or be stuck behind a blocking call on its own thread.
 */
export type Protocol<T> = Generator<Park, T, void>;

/** `Atomics.waitAsync`, or a poll in its place. With a timeout, Node would keep a timer until it is due. */
export function waitOnWord(
  words: Words,
  index: number,
  expected: number,
): { readonly async: true; readonly value: Promise<unknown> } | { async: false; value?: unknown } {
  return ((Atomics as Partial<Atomics>).waitAsync ?? pollWord)(words, index, expected); // step: Park
}

const SPINS = 400;

/** Pauses for a fraction of a microsecond, `times` over, and touches no memory. */
export function pause(times = 1): void {
  for (let spins = SPINS * times; spins > 0; spins--);
}

/**
 * Pauses for up to a microsecond or so, in the hope that `words[index]` stops being `value` and a
 * sleep is saved. Its read races on purpose. It returns nothing, so it is no step of any protocol,
 * and the explorer in `testing/`, which knows it by its name, leaves it out.
 */
export function spinWhile(words: Words, index: number, value: number): void {
  for (let spins = SPINS; spins > 0 && words[index] === value; spins--);
}

/** One sleep, as a protocol of its own. */
export function* sleepOn(park: Park, then?: () => void): Protocol<void> {
  yield park;
  then?.();
}
