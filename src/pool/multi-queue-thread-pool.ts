import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Entry } from '../thread/entry.js';
import type { TypedEntry } from '../thread/job-types.js';
import { LaneRef } from './board/lane-ref.js';
import { Root } from './board/layout.js';
import type { Client } from './client.js';
import { checkBatchSize, SerialQueue } from './serial-queue.js';
import { checkCapacity, createClient, ThreadPool } from './thread-pool.js';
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
  readonly #client: Client;

  static {
    defineHandle(
      MultiQueueThreadPool,
      CLASS,
      (pool) => pool.#client,
      (from) => new MultiQueueThreadPool(from),
    );
  }

  /** Makes a pool that is disabled and has no workers until {@link start}. */
  constructor(entry: TypedEntry<Jobs>, options?: PoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<Client>);
  constructor(entry: Entry | Attached<Client>, options: PoolOptions<Jobs> = {}) {
    const client =
      entry instanceof Attached ? entry.parts : createClient(CLASS, entry, options, () => 2 ** 20);
    super(CLASS, client);
    this.#client = client;
  }

  /** Queues that were created and not yet deleted. */
  get numQueues(): number {
    const { board } = this.#client;
    return board.transact(() => board.get(Root.NUM_LANES));
  }

  /** Makes a queue, from any thread and even before {@link start}. It lasts until it is deleted. */
  createQueue(options: SerialQueueOptions = {}): SerialQueue<Jobs> {
    checkOptions('createQueue', options, { batchSize: 1, maxNumPendingJobs: 1 });
    const client = this.#client;
    const { batchSize = 1, maxNumPendingJobs = client.info.capacity } = options;
    const { at, id } = LaneRef.create(client.board, {
      isSerial: true,
      capacity: checkCapacity(maxNumPendingJobs),
      batchSize: checkBatchSize(batchSize),
    });
    return new SerialQueue(new Attached({ client, at, id }));
  }
}
