/** A pool's metrics. They are outside the undo log, so a kill can cost one job's figures. */
import { Root, Status } from './layout.js';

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

/** What a pool counts of its workers. */
export interface WorkerMetrics {
  /** Workers that died, or failed to start, with no job or `start` call to report it. */
  readonly numWorkerErrors: number;
}

const SUCCEEDED = 0;
const FAILED = 1;
const CANCELLED = 2;
const WAIT_TIME = 3;
const RUN_TIME = 4;
const MAX_WAIT_TIME = 5;
const MAX_RUN_TIME = 6;
const WORKER_ERRORS = 7;

export function countJob(
  f64: Float64Array,
  root: number,
  status: Status,
  waited: number,
  ran: number,
): void {
  const at = (root + Root.METRICS) >> 1;
  if (status === Status.CANCELLED) {
    f64[at + CANCELLED]++;
    return;
  }
  f64[at + (status === Status.RETURNED ? SUCCEEDED : FAILED)]++;
  // The clocks of two threads may disagree a little.
  if (waited > 0) f64[at + WAIT_TIME] += waited;
  if (ran > 0) f64[at + RUN_TIME] += ran;
  if (waited > f64[at + MAX_WAIT_TIME]) f64[at + MAX_WAIT_TIME] = waited;
  if (ran > f64[at + MAX_RUN_TIME]) f64[at + MAX_RUN_TIME] = ran;
}

export function countWorkerError(f64: Float64Array, root: number): void {
  f64[((root + Root.METRICS) >> 1) + WORKER_ERRORS]++;
}

export function readMetrics(f64: Float64Array, root: number): PoolMetrics & WorkerMetrics {
  const at = (root + Root.METRICS) >> 1;
  return {
    numSucceeded: f64[at + SUCCEEDED],
    numFailed: f64[at + FAILED],
    numCancelled: f64[at + CANCELLED],
    totalWaitTime: f64[at + WAIT_TIME],
    maxWaitTime: f64[at + MAX_WAIT_TIME],
    totalRunTime: f64[at + RUN_TIME],
    maxRunTime: f64[at + MAX_RUN_TIME],
    numWorkerErrors: f64[at + WORKER_ERRORS],
  };
}
