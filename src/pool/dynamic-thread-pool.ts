import { Attached, defineHandle } from '../core/handles.js';
import type { Entry } from '../thread/helpers/entry.js';
import type { TypedEntry } from '../thread/helpers/job-types.js';
import { createSubmitter, DYNAMIC_OPTIONS } from './create.js';
import { SingleQueuePool, withQueue } from './single-queue-pool.js';
import type { QueueParts } from './submitter/queue-client.js';
import type { AnyJobs, DynamicPoolOptions } from './types.js';

const CLASS = 'DynamicThreadPool';
const KIND = { className: CLASS, options: { ...DYNAMIC_OPTIONS, jobsPerWorker: 1 } } as const;

/**
 * A pool that starts workers as jobs need them, and retires those that it no longer needs. It takes
 * jobs without a {@link start}. Until the first one it has no thread and no timer, so a library can
 * keep one at module level.
 *
 * @example
 * ```ts
 * // jobs.ts
 * export const square = (n: number) => n * n;
 * ```
 *
 * ```ts
 * import { DynamicThreadPool } from 'latchwork';
 *
 * const entry = new URL('./jobs.js', import.meta.url);
 * const pool = new DynamicThreadPool<typeof import('./jobs.js')>(entry, { maxThreads: 4 });
 * console.log(pool.numThreads); // → 0
 * console.log(await pool.run('square', 7), pool.numThreads); // → 49 1
 * ```
 */
export class DynamicThreadPool<Jobs = AnyJobs> extends SingleQueuePool<Jobs> {
  readonly #parts: QueueParts;

  static {
    defineHandle(
      DynamicThreadPool,
      CLASS,
      (pool) => pool.#parts,
      (from) => new DynamicThreadPool(from),
    );
  }

  /**
   * Makes a pool that is enabled, and has no workers yet.
   *
   * @throws `RangeError` unless `maxThreads` is an integer from 1 to 1,024, `minThreads` one from 0
   * to `maxThreads`, and `maxNumPendingJobs` one from 1 to 2^22.
   */
  constructor(entry: TypedEntry<Jobs>, options?: DynamicPoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<QueueParts>);
  constructor(entry: Entry | Attached<QueueParts>, options: DynamicPoolOptions<Jobs> = {}) {
    const parts =
      entry instanceof Attached ? entry.parts : withQueue(createSubmitter(KIND, entry, options));
    super(CLASS, parts);
    this.#parts = parts;
  }

  /** The most workers that take jobs at once. */
  get maxThreads(): number {
    return this.#parts.submitter.info.maxThreads;
  }
}
