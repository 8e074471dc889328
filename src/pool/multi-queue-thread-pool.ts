import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Entry } from '../thread/helpers/entry.js';
import type { TypedEntry } from '../thread/helpers/job-types.js';
import { checkCapacity, createSubmitter, DYNAMIC_OPTIONS } from './create.js';
import { checkBatchSize, SerialQueue } from './serial-queue.js';
import { JobQueue } from './state/job-queue.js';
import { QueueType, Root } from './state/layout.js';
import type { Submitter } from './submitter/submitter.js';
import { ThreadPool } from './thread-pool.js';
import type { AnyJobs, MultiQueuePoolOptions } from './types.js';

const CLASS = 'MultiQueueThreadPool';
const KIND = {
  className: CLASS,
  options: { ...DYNAMIC_OPTIONS, numThreads: 1 },
  defaultCapacity: 2 ** 20,
} as const;

/** Options for one serial queue. */
export interface SerialQueueOptions {
  /** See {@link SerialQueue.batchSize}. The default is 1. */
  readonly batchSize?: number | undefined;
  /** Overrides the pool's `maxNumPendingJobs`. */
  readonly maxNumPendingJobs?: number | undefined;
}

/**
 * Many serial queues on a few workers. The jobs of one queue run in order and never overlap, though
 * not always on the same worker. Queues that have jobs take turns, so none starves.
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
 * const entry = new URL('./jobs.js', import.meta.url);
 * const pool = new MultiQueueThreadPool<typeof import('./jobs.js')>(entry, { numThreads: 2 });
 * await pool.start();
 *
 * // The counter needs no lock, as only one queue's jobs use it.
 * const queue = pool.createQueue();
 * const counter = new Int32Array(new SharedArrayBuffer(4));
 * const counts = await Promise.all([1, 2, 3].map(() => queue.run('increment', counter)));
 * console.log(counts.join()); // → 1,2,3
 * await pool.stop();
 * ```
 */
export class MultiQueueThreadPool<Jobs = AnyJobs> extends ThreadPool {
  readonly #submitter: Submitter;

  static {
    defineHandle(
      MultiQueueThreadPool,
      CLASS,
      (pool) => pool.#submitter,
      (from) => new MultiQueueThreadPool(from),
    );
  }

  /**
   * Makes a pool that is disabled and has no workers until {@link start}. With `minThreads`,
   * `maxThreads` or `idleTimeout` it is dynamic, as a `DynamicThreadPool` is, and needs no start.
   *
   * @throws `RangeError` unless `numThreads` is an integer from 1 to 1,024, and `maxNumPendingJobs`
   * one from 1 to 2^22.
   */
  constructor(entry: TypedEntry<Jobs>, options?: MultiQueuePoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<Submitter>);
  constructor(entry: Entry | Attached<Submitter>, options: MultiQueuePoolOptions<Jobs> = {}) {
    const submitter =
      entry instanceof Attached ? entry.parts : createSubmitter(KIND, entry, options);
    super(CLASS, submitter);
    this.#submitter = submitter;
  }

  /** Queues that were created and not yet deleted. */
  get numQueues(): number {
    const { state } = this.#submitter;
    return state.transact(() => state.get(Root.NUM_QUEUES));
  }

  /**
   * Makes a queue, from any thread and even before {@link start}. It lasts until it is deleted.
   *
   * @throws `RangeError` unless `batchSize` is an integer from 1 to 2^31 - 1, and
   * `maxNumPendingJobs` one from 1 to 2^22.
   */
  createQueue(options: SerialQueueOptions = {}): SerialQueue<Jobs> {
    checkOptions('createQueue', options, { batchSize: 1, maxNumPendingJobs: 1 });
    const submitter = this.#submitter;
    const { batchSize = 1, maxNumPendingJobs = submitter.info.capacity } = options;
    const { at, id } = JobQueue.create(submitter.state, {
      type: QueueType.SERIAL,
      capacity: checkCapacity(maxNumPendingJobs),
      batchSize: checkBatchSize(batchSize),
    });
    return new SerialQueue(new Attached({ submitter, at, id }));
  }
}
