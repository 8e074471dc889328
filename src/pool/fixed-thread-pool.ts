import { Attached, defineHandle } from '../core/handles.js';
import type { Entry } from '../thread/helpers/entry.js';
import type { JobInput, TypedEntry } from '../thread/helpers/job-types.js';
import { Mapper, type MapOptions } from './map/mapper.js';
import { JobQueue } from './state/job-queue.js';
import { QueueClient, type QueueParts } from './submitter/queue-client.js';
import { createSubmitter, ThreadPool } from './thread-pool.js';
import type { AnyJobs, Job, JobArguments, JobName, JobOptions, JobResult } from './types.js';
import type { JobTarget, PoolOptions, SubmitOptions, TryEnqueueResult } from './types.js';

const CLASS = 'FixedThreadPool';

/**
 * A fixed number of workers that take jobs from one bounded queue, first come first served. Every
 * accepted job settles exactly once. Give `typeof import('./jobs.js')` as `Jobs` to have names,
 * inputs and results checked.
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
 * const entry = new URL('./jobs.js', import.meta.url);
 * const pool = new FixedThreadPool<typeof import('./jobs.js')>(entry, { numThreads: 2 });
 * await pool.start();
 * const squares = await Promise.all([1, 2, 3].map((n) => pool.run('square', n)));
 * console.log(squares.join()); // → 1,4,9
 * await pool.stop();
 * ```
 */
export class FixedThreadPool<Jobs = AnyJobs> extends ThreadPool implements JobTarget<Jobs> {
  readonly #client: QueueClient;

  static {
    defineHandle(
      FixedThreadPool,
      CLASS,
      (pool) => pool.#client.parts,
      (from) => new FixedThreadPool(from),
    );
  }

  /**
   * Makes a pool that is disabled and has no workers until {@link start}.
   *
   * @throws `RangeError` unless `numThreads` is an integer from 1 to 1,024, and `maxNumPendingJobs`
   * one from 1 to 2^22.
   */
  constructor(entry: TypedEntry<Jobs>, options?: PoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<QueueParts>);
  constructor(entry: Entry | Attached<QueueParts>, options: PoolOptions<Jobs> = {}) {
    const parts = entry instanceof Attached ? entry.parts : create(entry, options);
    super(CLASS, parts.submitter);
    this.#client = new QueueClient(CLASS, parts);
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
}

function create<Jobs>(entry: Entry, options: PoolOptions<Jobs>): QueueParts {
  const submitter = createSubmitter(CLASS, entry, options, (threads) =>
    Math.max(1024, 64 * threads),
  );
  const { capacity } = submitter.info;
  const { at, id } = JobQueue.create(submitter.state, { isSerial: false, capacity, batchSize: 1 });
  return { submitter, at, id };
}
