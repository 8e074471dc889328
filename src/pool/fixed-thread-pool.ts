import { Attached, defineHandle } from '../core/handles.js';
import type { Entry } from '../thread/entry.js';
import type { TypedEntry } from '../thread/job-types.js';
import { LaneRef } from './board/lane-ref.js';
import { attachLane, laneParts, Outlet, type LaneParts } from './calls.js';
import { createClient, ThreadPool } from './thread-pool.js';
import type { AnyJobs, Job, JobArguments, JobName, JobOptions, JobResult } from './types.js';
import type { JobTarget, PoolOptions, SubmitOptions, TryEnqueueResult } from './types.js';

const CLASS = 'FixedThreadPool';

/**
 * A fixed number of workers that take jobs from one bounded queue, first come first served. Every
 * accepted job settles exactly once. Give `typeof import('./jobs.js')` as `Jobs` to have names,
 * inputs and results checked.
 */
export class FixedThreadPool<Jobs = AnyJobs> extends ThreadPool implements JobTarget<Jobs> {
  readonly #outlet: Outlet;

  static {
    defineHandle(
      FixedThreadPool,
      CLASS,
      (pool) => laneParts(pool.#outlet),
      (from) => new FixedThreadPool(from),
    );
  }

  /** Makes a pool that is disabled and has no workers until {@link start}. */
  constructor(entry: TypedEntry<Jobs>, options?: PoolOptions<Jobs>);
  /** @internal */
  constructor(from: Attached<LaneParts>);
  constructor(entry: Entry | Attached<LaneParts>, options: PoolOptions<Jobs> = {}) {
    const outlet =
      entry instanceof Attached ? attachLane(CLASS, entry.parts) : create(entry, options);
    super(CLASS, outlet.client);
    this.#outlet = outlet;
  }

  /** `maxNumPendingJobs`. */
  get queueCapacity(): number {
    return this.#outlet.client.info.capacity;
  }

  run<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<JobResult<Jobs[Name]>>;
  run(fn: string, input?: unknown, options?: SubmitOptions): Promise<unknown> {
    return this.#outlet.run(fn, input, options);
  }

  runSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): JobResult<Jobs[Name]>;
  runSync(fn: string, input?: unknown, options?: SubmitOptions): unknown {
    return this.#outlet.runSync(fn, input, options);
  }

  enqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Promise<Job<JobResult<Jobs[Name]>>>;
  enqueueJob(fn: string, input?: unknown, options?: SubmitOptions): Promise<Job> {
    return this.#outlet.enqueueJob(fn, input, options, false);
  }

  enqueueJobSync<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], SubmitOptions>
  ): Job<JobResult<Jobs[Name]>>;
  enqueueJobSync(fn: string, input?: unknown, options?: SubmitOptions): Job {
    return this.#outlet.enqueueJobSync(fn, input, options);
  }

  tryEnqueueJob<Name extends JobName<Jobs>>(
    fn: Name,
    ...rest: JobArguments<Jobs[Name], JobOptions>
  ): TryEnqueueResult<JobResult<Jobs[Name]>>;
  tryEnqueueJob(fn: string, input?: unknown, options?: JobOptions): TryEnqueueResult {
    return this.#outlet.tryEnqueueJob(fn, input, options);
  }
}

function create<Jobs>(entry: Entry, options: PoolOptions<Jobs>): Outlet {
  const client = createClient(CLASS, entry, options, (threads) => Math.max(1024, 64 * threads));
  const { capacity } = client.info;
  const lane = LaneRef.create(client.board, { isSerial: false, capacity, batchSize: 1 });
  return new Outlet(CLASS, client, lane);
}
