import { DisabledError, UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import { checkFunction, checkInteger } from '../core/validate.js';
import { reportUncaught } from '../platform/runtime.js';
import type { Refusal } from './state/job-queue.js';
import { Queue } from './state/layout.js';
import { QueueClient, type QueueParts } from './submitter/queue-client.js';
import type { AnyJobs, Job, JobArguments, JobName, JobOptions, JobResult } from './types.js';
import type { JobTarget, SubmitOptions, TryEnqueueResult } from './types.js';

const CLASS = 'SerialQueue';

/** @internal */
export const checkBatchSize = (value: unknown): number =>
  checkInteger('batchSize', value, 1, 2 ** 31 - 1);

/**
 * One queue of a `MultiQueueThreadPool`, whose jobs run in order and never overlap. It crosses
 * threads. Once it is deleted, every change to it throws `DisabledError`.
 *
 * @example
 * ```ts
 * // jobs.ts
 * export const increment = (counter: Int32Array) => ++counter[0];
 * ```
 *
 * ```ts
 * import { MultiQueueThreadPool } from 'latchwork';
 *
 * const pool = new MultiQueueThreadPool(new URL('./jobs.js', import.meta.url), { numThreads: 1 });
 * await pool.start();
 * const queue = pool.createQueue();
 * const counter = new Int32Array(new SharedArrayBuffer(4));
 *
 * await queue.pause();
 * const later = await queue.enqueueJob('increment', counter);
 * const urgent = await queue.addJobAtFront('increment', counter);
 * queue.resume();
 * console.log(await urgent.result, await later.result); // → 1 2
 * await pool.stop();
 * ```
 */
export class SerialQueue<Jobs = AnyJobs> implements JobTarget<Jobs> {
  readonly #client: QueueClient;

  static {
    defineHandle(
      SerialQueue,
      CLASS,
      (queue) => queue.#client.parts,
      (from) => new SerialQueue(from),
    );
  }

  /** @internal */
  constructor(from: Attached<QueueParts>) {
    this.#client = new QueueClient(CLASS, from.parts);
  }

  /** Tells this queue from all others that its pool ever had. */
  get id(): number {
    return this.#client.queue.id;
  }

  /** Jobs that were accepted and have not started. */
  get length(): number {
    return this.#client.queue.read(Queue.LENGTH);
  }

  /** Whether the queue accepts jobs while its pool does. */
  get isEnabled(): boolean {
    return this.#client.queue.read(Queue.ENABLED) !== 0 && !this.isDeleted;
  }

  /** True from {@link pause} to {@link resume}. */
  get isPaused(): boolean {
    return this.#client.queue.read(Queue.PAUSED) !== 0;
  }

  /** Whether no job is pending or running. */
  get isDrained(): boolean {
    const { queue } = this.#client;
    return queue.state.transact(() => queue.isDrained);
  }

  /** True from the call of {@link delete} on. */
  get isDeleted(): boolean {
    const { queue } = this.#client;
    return queue.state.transact(() => queue.isDeleted);
  }

  /**
   * How many of the jobs that it has by then a worker runs in a row, before the next queue has its
   * turn. A batch that has begun is not cut short by {@link pause} or {@link delete}.
   */
  get batchSize(): number {
    return this.#client.queue.read(Queue.BATCH_SIZE);
  }

  /** Sets that number. */
  set batchSize(size: number) {
    this.#check('batchSize', this.#client.queue.configure(Queue.BATCH_SIZE, checkBatchSize(size)));
  }

  run<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<JobResult<Jobs[Name]>>;
  run(fn: string, input?: unknown, options?: SubmitOptions): Promise<unknown> {
    return this.#client.run(fn, input, options);
  }

  runSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): JobResult<Jobs[Name]>;
  runSync(fn: string, input?: unknown, options?: SubmitOptions): unknown {
    this.#client.submitter.checkNotOwnJob(`${CLASS}.runSync`, this.#client.queue);
    return this.#client.runSync(fn, input, options);
  }

  enqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<Job<JobResult<Jobs[Name]>>>;
  enqueueJob(fn: string, input?: unknown, options?: SubmitOptions): Promise<Job> {
    return this.#client.enqueueJob(fn, input, options);
  }

  enqueueJobSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Job<JobResult<Jobs[Name]>>;
  enqueueJobSync(fn: string, input?: unknown, options?: SubmitOptions): Job {
    return this.#client.enqueueJobSync(fn, input, options);
  }

  tryEnqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], JobOptions>
  ): TryEnqueueResult<JobResult<Jobs[Name]>>;
  tryEnqueueJob(fn: string, input?: unknown, options?: JobOptions): TryEnqueueResult {
    return this.#client.tryEnqueueJob(fn, input, options);
  }

  /** Like {@link enqueueJob}, but the job goes ahead of all that are not in the running batch. */
  addJobAtFront<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<Job<JobResult<Jobs[Name]>>>;
  addJobAtFront(fn: string, input?: unknown, options?: SubmitOptions): Promise<Job> {
    return this.#client.enqueueJob(fn, input, options, true);
  }

  /** Accepts jobs again. */
  enable(): void {
    this.#check('enable', this.#client.queue.configure(Queue.ENABLED, 1));
  }

  /** Refuses new jobs, and calls that wait for room, with `DisabledError`. Accepted jobs still run. */
  disable(): void {
    this.#check('disable', this.#client.queue.configure(Queue.ENABLED, 0));
    this.#client.submitter.retryCalls(this.#client.queue);
  }

  /**
   * Lets no new batch start, and waits for the running one to end, unless it is called from that
   * batch. Jobs are still accepted.
   *
   * @throws {@link UsageError} if the queue is paused already.
   * @throws {@link DisabledError} if the queue is deleted, or its pool is stopped.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires. The
   * pause is then undone.
   */
  async pause(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    const { submitter, queue } = this.#client;
    this.#check('pause', queue.setPaused(true));
    if (this.#isOwnJob) return;
    const isOver = () => queue.peek(Queue.HOLDER) === 0 || queue.peek(Queue.PAUSED) === 0;
    try {
      await submitter.until(`${CLASS}.pause`, options, isOver, queue);
    } catch (error) {
      // A wait that throws has changed nothing.
      queue.setPaused(false);
      throw error;
    }
  }

  /**
   * Lets jobs run again.
   *
   * @throws {@link UsageError} if the queue is not paused.
   * @throws {@link DisabledError} if the queue is deleted, or its pool is stopped.
   */
  resume(): void {
    this.#check('resume', this.#client.queue.setPaused(false));
  }

  /**
   * Waits until no job is running or pending, and no call of this thread waits for room. A paused
   * queue with jobs has to be resumed for that.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} from the queue's own job, which would wait for itself.
   */
  async drain(options?: WaitOptions): Promise<void> {
    const { submitter, queue } = this.#client;
    await submitter.until(`${CLASS}.drain`, options, this.#drained(), queue);
  }

  /** The blocking form of {@link drain}. */
  drainSync(options?: WaitOptions): void {
    const { submitter, queue } = this.#client;
    submitter.untilSync(`${CLASS}.drain`, options, this.#drained(), queue);
  }

  #drained(): () => boolean {
    const { submitter, queue } = this.#client;
    submitter.checkNotOwnJob(`${CLASS}.drain`, queue);
    return () => queue.isDrained && !submitter.backlog.hasCalls(queue);
  }

  /**
   * Cancels the pending jobs, waits for the running batch to end, and then runs `cleanup` on this
   * thread. A timeout or a signal ends only the wait. From the queue's own job it does not wait.
   * When nothing waits for `cleanup` any more, its exception is reported as uncaught.
   *
   * @throws {@link DisabledError} if the queue is deleted already, or its pool is stopped.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  async delete(cleanup?: () => unknown, options?: WaitOptions): Promise<void> {
    if (cleanup !== undefined) checkFunction('cleanup', cleanup);
    checkWaitOptions(options);
    const { submitter, queue } = this.#client;
    this.#check('delete', queue.delete());
    submitter.retryCalls(queue);
    const gone = (limits?: WaitOptions) =>
      submitter.until(`${CLASS}.delete`, limits, () => !queue.exists);
    const cleanUpLater = () => {
      if (!cleanup) return;
      const pending = gone().then(cleanup).catch(reportUncaught);
      submitter.cleanups.add(pending);
      void pending.then(() => submitter.cleanups.delete(pending));
    };
    if (this.#isOwnJob) {
      cleanUpLater();
      return;
    }
    await gone(options).catch((error: unknown) => {
      cleanUpLater();
      throw error;
    });
    await cleanup?.();
  }

  get #isOwnJob(): boolean {
    return this.#client.submitter.runningQueue === this.id;
  }

  #check(member: string, refusal: Refusal | undefined): void {
    if (refusal === undefined) return;
    const call = `${CLASS}.${member}`;
    if (refusal === 'deleted') throw new DisabledError(`${call}: the queue is deleted`);
    if (refusal === 'stopped') {
      throw new DisabledError(`${call}: ${this.#client.submitter.whyStopped}`);
    }
    throw new UsageError(`${call}: the queue is ${member === 'pause' ? 'already' : 'not'} paused`);
  }
}
