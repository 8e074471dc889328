import { onGiveUpLater } from '../core/deadlines.js';
import { UsageError } from '../core/errors.js';
import { checkOptionsEvenIfFired, checkWaitOptions, type WaitOptions } from '../core/options.js';
import { supervisors } from './create.js';
import { Phase, Root } from './state/layout.js';
import { readMetrics, type PoolMetrics, type WorkerMetrics } from './state/metrics.js';
import type { Submitter } from './submitter/submitter.js';
import type { Supervisor } from './supervisor/supervisor.js';

/**
 * What all pools have in common: workers, a lifecycle, counters.
 * Any thread that holds the pool may use it, but only the one that made it starts and stops it.
 *
 * @example
 * ```ts
 * // jobs.ts
 * export const square = (n: number) => n * n;
 * ```
 *
 * ```ts
 * import { FixedThreadPool } from 'latchwork';
 *
 * const pool = new FixedThreadPool(new URL('./jobs.js', import.meta.url), { numThreads: 1 });
 * await pool.start();
 * const job = await pool.enqueueJob('square', 7);
 *
 * await pool.stop(); // accepted jobs still run
 * console.log(await job.result); // → 49
 * console.log(pool.tryEnqueueJob('square', 8).status); // → disabled
 * ```
 */
export abstract class ThreadPool implements AsyncDisposable {
  readonly #class: string;
  readonly #submitter: Submitter;

  /** @internal */
  protected constructor(className: string, submitter: Submitter) {
    this.#class = className;
    this.#submitter = submitter;
  }

  /** Appears in errors, in diagnostics and in the names of the workers. */
  get name(): string {
    return this.#submitter.info.name;
  }

  /** Whether this thread made the pool, and so may start and stop it. */
  get isOwner(): boolean {
    return supervisors.has(this.#submitter);
  }

  /** Whether jobs are accepted. */
  get isEnabled(): boolean {
    return this.#read(Root.ENABLED) !== 0;
  }

  /** True from the end of {@link start} to the end of {@link stop} or {@link shutdown}. A dynamic pool is made so. */
  get isStarted(): boolean {
    return this.#read(Root.PHASE) >= Phase.RUNNING;
  }

  /** The number of workers that a fixed pool was made with, or that a dynamic one has now. */
  get numThreads(): number {
    const { isDynamic, maxThreads } = this.#submitter.info;
    return isDynamic ? this.#read(Root.NUM_THREADS) : maxThreads;
  }

  /** Workers that are ready for jobs. It dips while one is being replaced. */
  get numThreadsStarted(): number {
    return this.#read(Root.NUM_STARTED);
  }

  /** Workers that are running a job. */
  get numActiveThreads(): number {
    return this.#read(Root.NUM_BUSY);
  }

  /** Jobs that were accepted and have not started. */
  get numPendingJobs(): number {
    return this.#read(Root.NUM_PENDING);
  }

  /** A snapshot of the counts and times of all jobs so far. */
  get metrics(): PoolMetrics & WorkerMetrics {
    const { state } = this.#submitter;
    return state.transact(() => readMetrics(state.store.heap.f64, state.root));
  }

  #read(field: number): number {
    return this.#submitter.state.racyGet(field);
  }

  #supervisor(method: string): Supervisor {
    const supervisor = supervisors.get(this.#submitter);
    if (supervisor) return supervisor;
    throw new UsageError(`Only the thread that made ${this.name} can call ${method}`);
  }

  /**
   * Starts all workers or none, and rejects with the cause if one fails. The pool is enabled at the
   * call, and jobs wait for the workers. It changes nothing on a running pool, and restarts a
   * stopped one. A dynamic pool needs it only after a stop, or to start `minThreads` workers ahead
   * of its first job.
   *
   * @throws {@link UsageError} if another thread made the pool.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  async start(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    await this.#supervisor('start').start(`${this.#class}.start`, options);
  }

  /** Accepts jobs again, even before {@link start}. It does nothing while the pool is stopping. */
  enable(): void {
    this.#submitter.state.setEnabled(true);
  }

  /** Refuses new jobs, and calls that wait for room, with `DisabledError`. Accepted jobs still run. */
  disable(): void {
    this.#submitter.state.setEnabled(false);
    this.#submitter.retryCalls();
  }

  /**
   * Waits until no job is running or pending, paused queues aside, and no call of this thread waits
   * for room. This thread's results have settled by then. The pool stays enabled or disabled.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} from one of the pool's own jobs, which would wait for itself.
   */
  async drain(options?: WaitOptions): Promise<void> {
    await this.#submitter.until(`${this.#class}.drain`, options, this.#drained());
  }

  /** The blocking form of {@link drain}. */
  drainSync(options?: WaitOptions): void {
    this.#submitter.untilSync(`${this.#class}.drain`, options, this.#drained());
  }

  #drained(): () => boolean {
    const { state, backlog } = this.#submitter;
    this.#submitter.checkNotOwnJob(`${this.#class}.drain`);
    return () =>
      state.get(Root.PHASE) === Phase.STOPPED || (state.isIdle && !backlog.hasUnpausedCalls);
  }

  /**
   * Disables the pool, lets pending jobs run, and waits for the workers to end. A timeout or a
   * signal ends only the wait: {@link shutdown} can then cut the rest short. It does nothing if the
   * pool is not started, and rejects with the error of a `teardown` that threw.
   *
   * @throws {@link UsageError} if another thread made the pool.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  async stop(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    await this.#end('stop', options, (reason) => reason);
  }

  /**
   * Disables the pool, cancels pending jobs, requests a stop of running ones, and waits for the
   * workers to end. At a timeout or a signal it terminates them, which fails their jobs with
   * `ThreadDiedError`, and rejects. A `TimeoutError` names those workers.
   *
   * @throws {@link UsageError} if another thread made the pool.
   */
  async shutdown(options?: WaitOptions): Promise<void> {
    // A deadline that has passed is all the more reason to go ahead.
    checkOptionsEvenIfFired(options);
    await this.#end('shutdown', options, (reason) => this.#supervisor('shutdown').force(reason));
  }

  #end(
    method: 'stop' | 'shutdown',
    options: WaitOptions | undefined,
    giveUp: (reason: unknown) => unknown,
  ): Promise<void> {
    const supervisor = this.#supervisor(method);
    if (supervisor.isAtRest) return Promise.resolve();
    const ended = supervisor.stop(method === 'shutdown');
    this.#submitter.retryCalls();
    return new Promise((resolve, reject) => {
      const cancel = onGiveUpLater(`${this.#class}.${method}`, options, (reason) => {
        const error = giveUp(reason);
        this.#submitter.deliverNow();
        reject(error);
      });
      ended.finally(cancel).then(resolve, reject);
    });
  }

  /** On the owner: {@link shutdown}, and also cancels jobs that wait for a start. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.isOwner) return;
    this.#submitter.state.cancelAll();
    await this.shutdown();
    await this.drain();
  }
}
