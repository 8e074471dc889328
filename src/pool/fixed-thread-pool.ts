import { Attached, defineHandle } from '../core/handles.js';
import type { Entry } from '../thread/helpers/entry.js';
import type { TypedEntry } from '../thread/helpers/job-types.js';
import { createSubmitter } from './create.js';
import { SingleQueuePool, withQueue } from './single-queue-pool.js';
import type { QueueParts } from './submitter/queue-client.js';
import type { AnyJobs, FixedPoolOptions } from './types.js';

const CLASS = 'FixedThreadPool';
const KIND = { className: CLASS, options: { numThreads: 1, jobsPerWorker: 1 } } as const;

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
export class FixedThreadPool<Jobs = AnyJobs> extends SingleQueuePool<Jobs> {
  readonly #parts: QueueParts;

  static {
    defineHandle(
      FixedThreadPool,
      CLASS,
      (pool) => pool.#parts,
      (from) => new FixedThreadPool(from),
    );
  }

  /**
   * Makes a pool that is disabled and has no workers until {@link start}.
   *
   * @throws `RangeError` unless `numThreads` is an integer from 1 to 1,024, and `maxNumPendingJobs`
   * one from 1 to 2^22.
   */
  constructor(entry: TypedEntry<Jobs>, options?: FixedPoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<QueueParts>);
  constructor(entry: Entry | Attached<QueueParts>, options: FixedPoolOptions<Jobs> = {}) {
    const parts =
      entry instanceof Attached ? entry.parts : withQueue(createSubmitter(KIND, entry, options));
    super(CLASS, parts);
    this.#parts = parts;
  }
}
