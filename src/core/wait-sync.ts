/** Runs a protocol on a blocked thread. Its steps are those of `models/Wait.tla`. */
import { CAN_BLOCK } from '../platform/runtime.js';
import { now } from '../platform/timers.js';
import { deathsSeen, pollDeaths } from './deaths.js';
import { UsageError } from './errors.js';
import { interrupts, runInterrupts } from './interrupts.js';
import type { Words } from './memory.js';
import {
  checkWaitOptions,
  hasFired,
  isStopSignal,
  reasonOf,
  timedOut,
  type WaitOptions,
  type WiderOptions,
} from './options.js';
import { spinWhile, type Park, type Protocol } from './protocol.js';

/** A thread sleeps on one word only, so it looks for stop requests and deaths this often. */
const POLL_INTERVAL = 25;

/**
 * A fifth argument to `Atomics.wait`, which runtimes ignore. It tells the scheduler in `testing/`
 * what the short timeout stands for, so that a poll never makes up for a lost wake-up there.
 */
export interface Poll {
  /** What is left of the caller's own timeout. */
  readonly remaining: number;
  /** The poll ends the sleep if this word is set, or if the log holds more deaths than this. */
  readonly stopWords: Words | undefined;
  readonly deaths: number;
}

interface PollingAtomics {
  wait(words: Words, index: number, expected: number, timeout: number, poll: Poll): string;
}

/**
 * Starts every blocking call, so that it fails alike whether or not it would have had to sleep.
 *
 * @param call The name of the async twin, such as `Mutex.lock`.
 */
export function checkBlockingCall(
  call: string,
  options: WaitOptions | undefined,
  wider?: WiderOptions,
): void {
  if (!CAN_BLOCK) {
    throw new UsageError(`A browser's main thread cannot block: use await ${call}() instead`);
  }
  if (options !== undefined) checkWaitOptions(options, wider);
}

/** Each is told the name of a caller's blocking call that is about to sleep. */
export const beforeBlocking = new Set<(call: string) => void>();

/** Runs `protocol` to its end. The caller has been through {@link checkBlockingCall}. */
export function waitSync<T>(call: string, protocol: Protocol<T>, options?: WaitOptions): T {
  const { timeout = Infinity, signal } = options ?? {};
  const deadline = timeout === Infinity ? Infinity : now() + timeout;
  const stopWords = isStopSignal(signal) ? signal.stopWords : undefined;
  for (;;) {
    // Counted before the attempt, so that a death which the attempt missed ends the sleep.
    const deaths = deathsSeen();
    const step = protocol.next();
    if (step.done) return step.value;
    if (deadline !== Infinity && now() >= deadline) {
      return finish(protocol, protocol.throw(timedOut(call, timeout)));
    }
    // A wait with no name is a component's own, in the middle of one of its operations.
    const isCallers = call !== '';
    if (isCallers) for (const listener of beforeBlocking) listener(call);
    if (!(isCallers && runInterrupts())) sleep(step.value, deaths, deadline, stopWords, isCallers);
    if (signal && hasFired(signal)) return finish(protocol, protocol.throw(reasonOf(signal)));
  }
}

/**
 * Runs a protocol that waits only for another thread's short critical section. It cannot be
 * interrupted, and it spins on a thread that may not block.
 */
export function waitBriefly<T>(protocol: Protocol<T>): T {
  return finish(protocol, protocol.next());
}

function finish<T>(protocol: Protocol<T>, first: IteratorResult<Park, T>): T {
  let step = first;
  for (; !step.done; step = protocol.next()) {
    if (CAN_BLOCK) sleep(step.value, deathsSeen(), Infinity, undefined);
    else spinWhile(step.value.words, step.value.index, step.value.expected);
  }
  return step.value;
}

function sleep(
  park: Park,
  deaths: number,
  deadline: number,
  stopWords: Words | undefined,
  isInterruptible = false,
): void {
  const { words, index, expected } = park;
  // The scheduler watches one such word.
  const watched =
    stopWords ?? (isInterruptible ? interrupts.values().next().value?.stopWords : undefined);
  const atomics: PollingAtomics = Atomics;
  for (;;) {
    const remaining = deadline === Infinity ? Infinity : deadline - now();
    if (remaining <= 0) return;
    const slice = Math.min(remaining, POLL_INTERVAL);
    const poll = { remaining, stopWords: watched, deaths };
    const outcome = atomics.wait(words, index, expected, slice, poll); // step: Park
    if (outcome !== 'timed-out' || pollDeaths() !== deaths) return;
    // no step: the poll that leads to Expire
    if (stopWords && Atomics.load(stopWords, 0) !== 0) return;
    if (isInterruptible && interrupts.size > 0) return;
  }
}
