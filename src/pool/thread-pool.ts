import { UsageError } from '../core/errors.js';
import { checkOptions } from '../core/known-options.js';
import { checkWaitOptions, hasFired, isStopSignal, type WaitOptions } from '../core/options.js';
import { self } from '../core/self.js';
import { checkDuration, checkInteger } from '../core/validate.js';
import { hardwareConcurrency } from '../platform/system-thread.js';
import { ATTRIBUTE_NAMES, checkAttributes, checkName } from '../thread/attributes.js';
import { checkEntry, type Entry } from '../thread/entry.js';
import { Board } from './board/board.js';
import { Phase, Root } from './board/layout.js';
import { readTally, type PoolMetrics } from './board/tally.js';
import { drainFromOwnJob, until, untilSync } from './calls.js';
import { Client } from './client.js';
import { Crew } from './crew.js';
import { onGiveUp } from './give-up.js';
import type { PoolOptions } from './types.js';

const MAX_THREADS = 1024;
const MAX_PENDING_JOBS = 2 ** 22;
const START_TIMEOUT = 30_000;

/** @internal */
export const checkCapacity = (value: unknown): number =>
  checkInteger('maxNumPendingJobs', value, 1, MAX_PENDING_JOBS);

const crews = /* @__PURE__ */ new WeakMap<Client, Crew>();

/** @internal Checks a pool's arguments, and makes its shared state. It starts no thread. */
export function createClient<Jobs>(
  className: string,
  entry: Entry,
  options: PoolOptions<Jobs>,
  defaultCapacity: (numThreads: number) => number,
): Client {
  const source = checkEntry(entry);
  checkOptions(className, options, {
    ...ATTRIBUTE_NAMES,
    numThreads: 1,
    maxNumPendingJobs: 1,
    maxRunTime: 1,
    setup: 1,
    setupInput: 1,
    teardown: 1,
    startTimeout: 1,
  });
  checkAttributes(options);
  const { name = className, resourceLimits, priority, setup, setupInput, teardown } = options;
  const { numThreads = Math.min(hardwareConcurrency(), MAX_THREADS) } = options;
  checkInteger('numThreads', numThreads, 1, MAX_THREADS);
  const { maxNumPendingJobs = defaultCapacity(numThreads), maxRunTime = Infinity } = options;
  const { startTimeout = START_TIMEOUT } = options;
  if (setup !== undefined) checkName('setup', setup);
  if (teardown !== undefined) checkName('teardown', teardown);
  const info = {
    id: crypto.getRandomValues(new Uint32Array(3)).join('.'),
    name,
    owner: self.id,
    numThreads,
    capacity: checkCapacity(maxNumPendingJobs),
    maxRunTime: checkDuration('maxRunTime', maxRunTime),
  };
  const recipe = {
    entry: source,
    attributes: { resourceLimits, priority },
    hooks: { setup, setupInput, teardown },
    startTimeout: checkDuration('startTimeout', startTimeout),
  };
  const client = new Client(new Board(), info);
  crews.set(client, new Crew(client, recipe));
  return client;
}

/**
 * What `FixedThreadPool` and `MultiQueueThreadPool` have in common: workers, a lifecycle, counters.
 * Any thread that holds the pool may use it, but only the one that made it starts and stops it.
 */
export abstract class ThreadPool implements AsyncDisposable {
  readonly #class: string;
  readonly #client: Client;

  /** @internal */
  protected constructor(className: string, client: Client) {
    this.#class = className;
    this.#client = client;
  }

  /** Appears in errors, in diagnostics and in the names of the workers. */
  get name(): string {
    return this.#client.info.name;
  }

  /** Whether this thread made the pool, and so may start and stop it. */
  get isOwner(): boolean {
    return crews.has(this.#client);
  }

  /** Whether jobs are accepted. */
  get isEnabled(): boolean {
    return this.#read(Root.ENABLED) !== 0;
  }

  /** True from the end of {@link start} to the end of {@link stop} or {@link shutdown}. */
  get isStarted(): boolean {
    return this.#read(Root.PHASE) >= Phase.RUNNING;
  }

  /** The number of workers that the pool was made with. */
  get numThreads(): number {
    return this.#client.info.numThreads;
  }

  /** Workers that are ready for jobs. It dips while one is being replaced. */
  get numThreadsStarted(): number {
    return this.#read(Root.NUM_STARTED);
  }

  /** Workers that are running a job. */
  get numActiveThreads(): number {
    return this.#read(Root.NUM_RUNNING);
  }

  /** Jobs that were accepted and have not started. */
  get numPendingJobs(): number {
    return this.#read(Root.NUM_PENDING);
  }

  /** A snapshot of the counts and times of all jobs so far. */
  get metrics(): PoolMetrics {
    const { board } = this.#client;
    return board.transact(() => readTally(board.store.heap.f64, board.root));
  }

  #read(field: number): number {
    const { board } = this.#client;
    return Atomics.load(board.store.words, board.root + field);
  }

  #crew(method: string): Crew {
    const crew = crews.get(this.#client);
    if (crew) return crew;
    throw new UsageError(`Only the thread that made ${this.name} can call ${method}`);
  }

  /**
   * Starts all workers or none, and rejects with the cause if one fails. The pool is enabled at the
   * call, and jobs wait for the workers. It changes nothing on a running pool, and restarts a
   * stopped one.
   */
  async start(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    await this.#crew('start').start(`${this.#class}.start`, options);
  }

  /** Accepts jobs again, even before {@link start}. It does nothing while the pool is stopping. */
  enable(): void {
    this.#client.board.setEnabled(true);
  }

  /** Refuses new jobs, and calls that wait for room, with `DisabledError`. Accepted jobs still run. */
  disable(): void {
    this.#client.board.setEnabled(false);
    this.#client.backlog.flush();
  }

  /**
   * Waits until no job is running or pending, paused queues aside, and no call of this thread waits
   * for room. This thread's results have settled by then. The pool stays enabled or disabled.
   */
  async drain(options?: WaitOptions): Promise<void> {
    await until(this.#client, `${this.#class}.drain`, options, this.#drained());
  }

  /** The blocking form of {@link drain}. */
  drainSync(options?: WaitOptions): void {
    untilSync(this.#client, `${this.#class}.drain`, options, this.#drained());
  }

  #drained(): () => boolean {
    const { board, backlog, runningLane } = this.#client;
    if (runningLane !== 0) throw drainFromOwnJob(`${this.#class}.drain`);
    return () => board.get(Root.PHASE) === Phase.STOPPED || (board.isIdle && !backlog.hasUnpaused);
  }

  /**
   * Disables the pool, lets pending jobs run, and waits for the workers to end. A timeout or a
   * signal ends only the wait: {@link shutdown} can then cut the rest short. It does nothing if the
   * pool is not started, and rejects with the error of a `teardown` that threw.
   */
  async stop(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    await this.#end('stop', options, (reason) => reason);
  }

  /**
   * Disables the pool, cancels pending jobs, requests a stop of running ones, and waits for the
   * workers to end. At a timeout or a signal it terminates them, which fails their jobs with
   * `ThreadDiedError`, and rejects. A `TimeoutError` names those workers.
   */
  async shutdown(options?: WaitOptions): Promise<void> {
    const signal = options?.signal;
    // A deadline that has passed is all the more reason to go ahead.
    const isLate = (isStopSignal(signal) || signal instanceof AbortSignal) && hasFired(signal);
    checkWaitOptions(isLate ? { timeout: options?.timeout } : options);
    await this.#end('shutdown', options, (reason) => this.#crew('shutdown').force(reason));
  }

  #end(
    method: 'stop' | 'shutdown',
    options: WaitOptions | undefined,
    giveUp: (reason: unknown) => unknown,
  ): Promise<void> {
    const crew = this.#crew(method);
    if (crew.isAtRest) return Promise.resolve();
    const ended = crew.stop(method === 'shutdown');
    this.#client.backlog.flush();
    return new Promise((resolve, reject) => {
      const cancel = onGiveUp(`${this.#class}.${method}`, options, (reason) => {
        const error = giveUp(reason);
        this.#client.deliverNow();
        reject(error);
      });
      ended.finally(cancel).then(resolve, reject);
    });
  }

  /** On the owner: {@link shutdown}, and also cancels jobs that wait for a start. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.isOwner) return;
    this.#client.board.cancelAll();
    await this.shutdown();
    await this.drain();
  }
}
