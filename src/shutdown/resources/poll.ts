/** Waiting for states that have no event. */
import { now, startTimer } from '../../platform/timers.js';
import type { StepContext } from '../steps.js';

const INTERVAL = 10;

/** The {@link gracePeriod} of a step that has no time limit. */
const LONGEST_GRACE = 10_000;

/** How long something may take to end by itself. The rest of the step's time is for ending it. */
export function gracePeriod({ limit }: StepContext): number {
  return limit === Infinity ? LONGEST_GRACE : limit / 2;
}

/** Resolves to true once `isDone` says so, or to false after `timeout`. Rejects if `signal` aborts. */
export async function poll(
  isDone: () => boolean,
  signal: AbortSignal,
  timeout = Infinity,
): Promise<boolean> {
  const end = now() + timeout;
  while (!isDone()) {
    if (now() >= end) return false;
    await new Promise((resolve) => startTimer(resolve, INTERVAL));
    signal.throwIfAborted();
  }
  return true;
}
