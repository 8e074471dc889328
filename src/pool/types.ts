/** The options of pools and jobs, and the types that tie a job to its entry's exports. */
import type { WaitOptions } from '../core/options.js';
import type { ThreadAttributes } from '../thread/helpers/attributes.js';
import type { JobInput, JobName, JobResult } from '../thread/helpers/job-types.js';

export type { JobName, JobResult };

/** The exports of an entry whose type was not given: any name, and any input. */
export type AnyJobs = Record<string, (input: unknown) => unknown>;

/** What the job function `F` passes to `context.progress`. */
export type JobProgress<F> = F extends (input: never, context: infer Context) => unknown
  ? Context extends Record<'progress', (report: infer Report) => void>
    ? Report
    : unknown
  : unknown;

/** `Options`, with an `onProgress` that takes what the job function `F` reports. */
export type WithProgress<Options, F> =
  unknown extends JobProgress<F>
    ? Options
    : Omit<Options, 'onProgress'> & Partial<Record<'onProgress', (report: JobProgress<F>) => void>>;

/** The arguments that follow a job's name. The input is optional if `F` can do without. */
export type JobArguments<F, Options> =
  undefined extends JobInput<F>
    ? [input?: JobInput<F>, options?: WithProgress<Options, F>]
    : [input: JobInput<F>, options?: WithProgress<Options, F>];

/** Options for one job. */
export interface JobOptions {
  /** Objects in the input to move rather than copy, as `postMessage` does. */
  readonly transfer?: readonly object[] | undefined;
  /** Overrides the pool's `maxRunTime`. */
  readonly maxRunTime?: number | undefined;
  /** Gets what the job passes to `context.progress`: in order, and before the result. */
  onProgress?(report: unknown): void;
}

/** Options for one job, and limits on the wait of the call that submits it. */
export interface SubmitOptions extends JobOptions, WaitOptions {}

/** Options for `broadcast`. They hold for the job on each worker. */
export type BroadcastOptions = Omit<SubmitOptions, 'transfer'>;

/** The options that have a pool start workers on demand, and retire idle ones. */
export interface DynamicOptions {
  /** The workers that stay, from the pool's first job or `start` on. The default is 0. */
  readonly minThreads?: number | undefined;
  /** From 1 to 1,024. The default is the number of cores that the process may use. */
  readonly maxThreads?: number | undefined;
  /** Milliseconds for which the pool keeps a worker that it has not needed. The default is 10,000. */
  readonly idleTimeout?: number | undefined;
}

/** Options for a `FixedThreadPool`. */
export interface FixedPoolOptions<Jobs = AnyJobs> extends PoolOptions<Jobs> {
  /**
   * How many async jobs a worker runs at once, from 1 to 65,536. The default is 1. When a worker
   * dies or is terminated, all of its jobs fail.
   */
  readonly jobsPerWorker?: number | undefined;
}

/** Options for a `DynamicThreadPool`. */
export interface DynamicPoolOptions<Jobs = AnyJobs>
  extends Omit<FixedPoolOptions<Jobs>, 'numThreads'>, DynamicOptions {}

/** Options for a `MultiQueueThreadPool`. It takes `numThreads` or the dynamic options, not both. */
export interface MultiQueuePoolOptions<Jobs = AnyJobs> extends PoolOptions<Jobs>, DynamicOptions {}

/** Options for any pool. Its workers get the attributes, and are named after it. */
export interface PoolOptions<Jobs = AnyJobs> extends ThreadAttributes {
  /** From 1 to 1,024. The default is the number of cores that the process may use. */
  readonly numThreads?: number | undefined;
  /**
   * How many accepted jobs may wait before submitters have to. The default is 1,024, or 64 for
   * each thread if that is more. In a `MultiQueueThreadPool` it is for each queue, and 1,048,576.
   */
  readonly maxNumPendingJobs?: number | undefined;
  /**
   * Milliseconds that a job may run, not counting its wait. After that it fails with
   * `TimeoutError`, and its worker is terminated and replaced. The default is no limit.
   */
  readonly maxRunTime?: number | undefined;
  /** An export that each worker, a replacement too, runs with `setupInput` before any job. */
  readonly setup?: JobName<Jobs> | undefined;
  /** Copied to each worker as it starts. It may hold handles and shared memory. */
  readonly setupInput?: unknown;
  /** An export that each worker runs last, when it retires or the pool stops or shuts down. */
  readonly teardown?: JobName<Jobs> | undefined;
  /** Milliseconds for a worker to load its entry and run `setup`. The default is 30,000. */
  readonly startTimeout?: number | undefined;
  /**
   * Gets the error of a worker that dies while it runs no job, as of a rejection that an earlier job
   * forgot, or that fails to replace another. The error is also printed, and counted in `metrics`.
   */
  readonly onWorkerError?: ((error: unknown, about: { worker: string }) => void) | undefined;
}

/** {@link PoolOptions} whose `setupInput` is what `setup` takes. Use it with `satisfies`. */
export type CheckedPoolOptions<Jobs> = FixedPoolOptions<Jobs> &
  DynamicOptions &
  {
    [Name in JobName<Jobs>]: {
      /** The name of the export. */
      readonly setup: Name;
      /** Its first argument. */
      readonly setupInput: JobInput<Jobs[Name]>;
    };
  }[JobName<Jobs>];

/** A job that a pool has accepted. */
export interface Job<Result = unknown> {
  /**
   * Settles exactly once: with what the job returned or threw, `CancelledError` if it never ran,
   * `ThreadDiedError` if its worker died, or `TimeoutError` if it outran `maxRunTime`. Nobody has
   * to handle its rejection.
   */
  readonly result: Promise<Result>;
  /**
   * Cancels the job if it is pending, and returns true: it will never run. If it is running, this
   * requests a stop on its `stopToken` and returns false, and the job decides what its result is.
   */
  cancel(): boolean;
}

/** What came of `tryEnqueueJob`. */
export type TryEnqueueResult<Result = unknown> =
  | { readonly status: 'success'; readonly job: Job<Result> }
  | { readonly status: 'full' | 'disabled'; readonly job?: undefined };

/**
 * What takes jobs: a `FixedThreadPool`, a `DynamicThreadPool` or a `SerialQueue`. A job is the name of an export of the
 * entry, and an input, which is copied at the call. One thread's jobs are accepted in the order of
 * its calls. A call that waits throws `DisabledError` as soon as enqueueing is disabled.
 */
export interface JobTarget<Jobs = AnyJobs> {
  /**
   * Waits for room, and then for the result. A timeout or a signal ends the whole call: a pending
   * job is cancelled, and a running one is asked to stop.
   *
   * @throws {@link DisabledError} if the pool or the queue refuses jobs.
   * @throws The errors of {@link Job.result}.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  run<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<JobResult<Jobs[Name]>>;

  /** The blocking form of {@link run}. */
  runSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): JobResult<Jobs[Name]>;

  /**
   * Waits for room. A timeout or a signal limits that wait, and no longer matters after it.
   *
   * @throws {@link DisabledError} if the pool or the queue refuses jobs.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  enqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<Job<JobResult<Jobs[Name]>>>;

  /** The blocking form of {@link enqueueJob}. */
  enqueueJobSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Job<JobResult<Jobs[Name]>>;

  /** Enqueues the job if that needs no wait. */
  tryEnqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], JobOptions>
  ): TryEnqueueResult<JobResult<Jobs[Name]>>;
}

/** What `diagnostics_channel` publishes as `latchwork:pool:job` on the submitting thread. */
export interface JobEvent {
  /** The pool's name. */
  readonly pool: string;
  /** The job's name. */
  readonly fn: string;
  /** `overran` is for a job that outran `maxRunTime`. */
  readonly outcome: 'returned' | 'threw' | 'cancelled' | 'died' | 'overran';
  /** What the job's result rejects with, if it does. */
  readonly error: unknown;
  /** Milliseconds from its acceptance to its start; 0 if it was cancelled. */
  readonly waitTime: number;
  /** Milliseconds from its start to its end; 0 if it was cancelled. */
  readonly runTime: number;
}

/** What `diagnostics_channel` publishes as `latchwork:pool:worker` on the owner's thread. */
export interface WorkerEvent {
  /** The pool's name. */
  readonly pool: string;
  /** The worker's name. */
  readonly worker: string;
  /** `stopped` is also for a worker that has retired, and `lost` for one that died, failed to start or was terminated. */
  readonly event: 'ready' | 'stopped' | 'lost';
  /** Why it was lost. */
  readonly error: unknown;
}
