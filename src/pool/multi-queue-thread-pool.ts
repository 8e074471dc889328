import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Entry } from '../thread/entry.js';
import type { TypedEntry } from '../thread/job-types.js';
import { checkBatchSize, SerialQueue } from './serial-queue.js';
import { JobQueue } from './state/job-queue.js';
import { Root } from './state/layout.js';
import type { Submitter } from './submitter/submitter.js';
import { checkCapacity, createSubmitter, ThreadPool } from './thread-pool.js';
import type { AnyJobs, PoolOptions } from './types.js';

const CLASS = 'MultiQueueThreadPool';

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

  /** Makes a pool that is disabled and has no workers until {@link start}. */
  constructor(entry: TypedEntry<Jobs>, options?: PoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<Submitter>);
  constructor(entry: Entry | Attached<Submitter>, options: PoolOptions<Jobs> = {}) {
    const submitter =
      entry instanceof Attached
        ? entry.parts
        : createSubmitter(CLASS, entry, options, () => 2 ** 20);
    super(CLASS, submitter);
    this.#submitter = submitter;
  }

  /** Queues that were created and not yet deleted. */
  get numQueues(): number {
    const { state } = this.#submitter;
    return state.transact(() => state.get(Root.NUM_QUEUES));
  }

  /** Makes a queue, from any thread and even before {@link start}. It lasts until it is deleted. */
  createQueue(options: SerialQueueOptions = {}): SerialQueue<Jobs> {
    checkOptions('createQueue', options, { batchSize: 1, maxNumPendingJobs: 1 });
    const submitter = this.#submitter;
    const { batchSize = 1, maxNumPendingJobs = submitter.info.capacity } = options;
    const { at, id } = JobQueue.create(submitter.state, {
      isSerial: true,
      capacity: checkCapacity(maxNumPendingJobs),
      batchSize: checkBatchSize(batchSize),
    });
    return new SerialQueue(new Attached({ submitter, at, id }));
  }
}
