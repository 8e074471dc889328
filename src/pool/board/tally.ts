/** A pool's metrics. They are outside the undo log, so a kill can cost one job's figures. */
import { Outcome, Root, Tally } from './layout.js';

/** Totals over a pool's life, for all submitters. Times are in milliseconds. */
export interface PoolMetrics {
  /** Jobs that returned a result. */
  readonly numSucceeded: number;
  /** Jobs that threw, ran too long or lost their worker. */
  readonly numFailed: number;
  /** Jobs that never ran. They add nothing to the times. */
  readonly numCancelled: number;
  /** From a job's acceptance to its start. */
  readonly totalWaitTime: number;
  readonly maxWaitTime: number;
  /** From a job's start to its end. */
  readonly totalRunTime: number;
  readonly maxRunTime: number;
}

let origin: number | undefined;

/** A time that threads can compare well enough for metrics. No deadline depends on it. */
export function clock(): number {
  return (origin ??= performance.timeOrigin) + performance.now();
}

export function tally(
  f64: Float64Array,
  root: number,
  outcome: Outcome,
  waited: number,
  ran: number,
): void {
  const at = (root + Root.TALLY) >> 1;
  if (outcome === Outcome.CANCELLED) {
    f64[at + Tally.CANCELLED]++;
    return;
  }
  f64[at + (outcome === Outcome.RETURNED ? Tally.SUCCEEDED : Tally.FAILED)]++;
  // The clocks of two threads may disagree a little.
  if (waited > 0) f64[at + Tally.WAIT_TIME] += waited;
  if (ran > 0) f64[at + Tally.RUN_TIME] += ran;
  if (waited > f64[at + Tally.MAX_WAIT_TIME]) f64[at + Tally.MAX_WAIT_TIME] = waited;
  if (ran > f64[at + Tally.MAX_RUN_TIME]) f64[at + Tally.MAX_RUN_TIME] = ran;
}

export function readTally(f64: Float64Array, root: number): PoolMetrics {
  const at = (root + Root.TALLY) >> 1;
  return {
    numSucceeded: f64[at + Tally.SUCCEEDED],
    numFailed: f64[at + Tally.FAILED],
    numCancelled: f64[at + Tally.CANCELLED],
    totalWaitTime: f64[at + Tally.WAIT_TIME],
    maxWaitTime: f64[at + Tally.MAX_WAIT_TIME],
    totalRunTime: f64[at + Tally.RUN_TIME],
    maxRunTime: f64[at + Tally.MAX_RUN_TIME],
  };
}
