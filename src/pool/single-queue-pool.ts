import type { JobInput } from '../thread/helpers/job-types.js';
import { Mapper, type MapOptions } from './map/mapper.js';
import { JobQueue } from './state/job-queue.js';
import { QueueType } from './state/layout.js';
import { QueueClient, type QueueParts } from './submitter/queue-client.js';
import type { Submitter } from './submitter/submitter.js';
import { ThreadPool } from './thread-pool.js';
import type { AnyJobs, Job, JobArguments, JobName, JobOptions, JobResult } from './types.js';
import type { BroadcastOptions, JobTarget, SubmitOptions, TryEnqueueResult } from './types.js';

/** @internal */
export function withQueue(submitter: Submitter): QueueParts {
  const { state, info } = submitter;
  const { at, id } = JobQueue.create(state, {
    type: QueueType.COMMON,
    capacity: info.capacity,
    batchSize: 1,
  });
  return { submitter, at, id };
}

/**
 * What `FixedThreadPool` and `DynamicThreadPool` have in common: one queue, from which all workers
 * take jobs.
 *
 * @example
 * ```ts
 * // jobs.ts
 * let factor = 1;
 * export const configure = (value: number) => void (factor = value);
 * export const scale = (n: number) => factor * n;
 * ```
 *
 * ```ts
 * import { FixedThreadPool } from 'latchwork';
 *
 * const pool = new FixedThreadPool(new URL('./jobs.js', import.meta.url), { numThreads: 2 });
 * await pool.start();
 * await pool.broadcast('configure', 10);
 * console.log(await pool.run('scale', 7)); // → 70
 * await pool.stop();
 * ```
 */
export abstract class SingleQueuePool<Jobs = AnyJobs>
  extends ThreadPool
  implements JobTarget<Jobs>
{
  readonly #client: QueueClient;

  /** @internal */
  protected constructor(className: string, parts: QueueParts) {
    super(className, parts.submitter);
    this.#client = new QueueClient(className, parts);
  }

  /** `maxNumPendingJobs`. */
  get queueCapacity(): number {
    return this.#client.submitter.info.capacity;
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

  /**
   * Runs `fn` on each of `inputs`, which may be endless, and yields the results. If an item fails,
   * the loop gets all results before it, and then its error. Leaving the loop closes `inputs` and
   * cancels the rest.
   */
  map<Name extends JobName<Jobs>>(
    fn: Name,
    inputs: Iterable<JobInput<Jobs[Name]>> | AsyncIterable<JobInput<Jobs[Name]>>,
    options?: MapOptions,
  ): AsyncIterableIterator<JobResult<Jobs[Name]>>;
  map(fn: string, inputs: unknown, options?: MapOptions): AsyncIterableIterator<unknown> {
    return new Mapper(this.#client, fn, inputs, options);
  }

  /**
   * Runs `fn` once on each worker that the pool has now, ahead of all pending jobs, and gives the
   * results. A worker that starts later does not run it. If any fails, this rejects with the first
   * of those errors once all have ended.
   *
   * @throws {@link DisabledError} if the pool refuses jobs.
   * @throws {@link UsageError} from one of the pool's own jobs, which would wait for itself.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  broadcast<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], BroadcastOptions>
  ): Promise<JobResult<Jobs[Name]>[]>;
  broadcast(fn: string, input?: unknown, options?: BroadcastOptions): Promise<unknown[]> {
    return this.#client.broadcast(fn, input, options);
  }
}
