/** The forms of submitting a job to one queue, for `FixedThreadPool` and `SerialQueue` alike. */
import { onGiveUpLater, type Cancel } from '../../core/deadlines.js';
import { DisabledError } from '../../core/errors.js';
import { defineLocal } from '../../core/handles.js';
import { checkOptions } from '../../core/known-options.js';
import { checkWaitOptions, timedOut, WAIT_OPTIONS, type WaitOptions } from '../../core/options.js';
import { self } from '../../core/self.js';
import { checkBlockingCall } from '../../core/wait-sync.js';
import { nextTurn } from '../../platform/timers.js';
import { checkName } from '../../thread/helpers/attributes.js';
import { JobQueue } from '../state/job-queue.js';
import { Root } from '../state/layout.js';
import type {
  BroadcastOptions,
  Job,
  JobOptions,
  SubmitOptions,
  TryEnqueueResult,
} from '../types.js';
import { PendingJob, type Destination } from './pending-job.js';
import type { Submitter } from './submitter.js';

/** A loop of `await enqueueJob()` that always finds room lets the event loop turn this often. */
const MAX_ENQUEUES_IN_A_TURN = 1024;

const JOB_OPTIONS = { transfer: 1, maxRunTime: 1, onProgress: 1 } as const;
const SUBMIT_OPTIONS = { owner: 'A job', names: { ...JOB_OPTIONS, ...WAIT_OPTIONS } };
const BROADCAST_OPTIONS = {
  owner: 'broadcast',
  names: { maxRunTime: 1, onProgress: 1, ...WAIT_OPTIONS },
} as const;

class AcceptedJob implements Job {
  readonly #submitter: Submitter;
  readonly #job: PendingJob;
  #result: Promise<unknown> | undefined;

  static {
    defineLocal(AcceptedJob, 'Job');
  }

  constructor(submitter: Submitter, job: PendingJob) {
    this.#submitter = submitter;
    this.#job = job;
  }

  get result(): Promise<unknown> {
    if (!this.#result) (this.#result = this.#job.promise).catch(() => undefined);
    return this.#result;
  }

  cancel(): boolean {
    return !this.#job.isSettled && this.#submitter.cancel(this.#job);
  }
}

/** What names a queue on any thread. */
export interface QueueParts {
  readonly submitter: Submitter;
  readonly at: number;
  readonly id: number;
}

export class QueueClient implements Destination {
  readonly submitter: Submitter;
  readonly queue: JobQueue;
  readonly maxRunTime: number;
  readonly isOwner: boolean;
  /** The public class, for error messages. */
  readonly #class: string;

  constructor(className: string, { submitter, at, id }: QueueParts) {
    this.#class = className;
    this.submitter = submitter;
    this.queue = new JobQueue(submitter.state, at, id);
    this.maxRunTime = submitter.info.maxRunTime;
    this.isOwner = submitter.info.owner === self.id;
  }

  get parts(): QueueParts {
    return { submitter: this.submitter, at: this.queue.at, id: this.queue.id };
  }

  /** Says whether the job was accepted at once. If not, it waits in the backlog. */
  #place(
    job: PendingJob,
    options: WaitOptions | undefined,
    method: string,
    blocks: boolean,
  ): boolean {
    const verdict = this.submitter.offer(job, blocks);
    if (verdict === 'success') return true;
    if (verdict === 'disabled') throw this.submitter.refusal();
    if (options?.timeout === 0) throw timedOut(`${this.#class}.${method}`, 0);
    // The caller of an async form goes on, and must not be able to change the input.
    if (!blocks) {
      job.payload?.snapshot();
      job.payload?.detachCopied();
    }
    job.signal = options?.signal;
    this.submitter.waitForRoom(job);
    return false;
  }

  #limit(job: PendingJob, method: string, options: WaitOptions | undefined): Cancel {
    const abandon = (reason: unknown) => this.submitter.abandon(job, reason);
    return onGiveUpLater(`${this.#class}.${method}`, options, abandon);
  }

  run(fn: string, input: unknown, options: SubmitOptions | undefined): Promise<unknown> {
    let job: PendingJob;
    try {
      checkWaitOptions(options, SUBMIT_OPTIONS);
      job = new PendingJob(this, fn, input, options);
      this.#place(job, options, 'run', false);
    } catch (error) {
      return Promise.reject(error);
    }
    if (options?.signal ?? options?.timeout !== undefined)
      job.onSettled = this.#limit(job, 'run', options);
    return job.promise;
  }

  /** Runs a job in the own queue of each worker. */
  async broadcast(fn: string, input: unknown, options?: BroadcastOptions): Promise<unknown[]> {
    checkName('fn', fn);
    checkWaitOptions(options, BROADCAST_OPTIONS);
    const { submitter } = this;
    const { state } = submitter;
    submitter.checkNotOwnJob(`${this.#class}.broadcast`);
    const queues = state.transact(() => state.get(Root.ENABLED) && JobQueue.ofWorkers(state));
    if (!queues) throw submitter.refusal();
    // Without `transfer`, as what is moved can go to one worker only.
    const { timeout, signal, maxRunTime, onProgress } = (options ??
      {}) as Readonly<BroadcastOptions>;
    const each = { timeout, signal, maxRunTime, onProgress } as SubmitOptions;
    const runIn = async ({ at, id }: JobQueue): Promise<unknown[]> => {
      const client = new QueueClient(this.#class, { submitter, at, id });
      const job = new PendingJob(client, fn, input, each);
      try {
        client.#place(job, each, 'broadcast', false);
        job.onSettled = client.#limit(job, 'broadcast', each);
        return [await job.promise];
      } catch (error) {
        // Its worker has gone since the list was made, which is as if it had gone before the call.
        const isRefused = job.at === 0 && error instanceof DisabledError;
        if (isRefused && state.racyGet(Root.ENABLED) !== 0) return [];
        throw error;
      }
    };
    return (await Promise.allSettled(queues.map(runIn))).flatMap((outcome) => {
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    });
  }

  /** As {@link run}, for `pool.map`, which cancels and times its own jobs. */
  submit(fn: string, input: unknown, isBatch: boolean): PendingJob {
    const job = new PendingJob(this, fn, input, undefined);
    job.isBatch = isBatch;
    this.#place(job, undefined, 'map', false);
    return job;
  }

  async enqueueJob(
    fn: string,
    input: unknown,
    options: SubmitOptions | undefined,
    atFront = false,
  ): Promise<Job> {
    checkWaitOptions(options, SUBMIT_OPTIONS);
    const method = atFront ? 'addJobAtFront' : 'enqueueJob';
    const job = new PendingJob(this, fn, input, options, atFront);
    if (!this.#place(job, options, method, false)) {
      const cancel = this.#limit(job, method, options);
      await new Promise<void>((resolve) => {
        job.onAdmitted = () => {
          // At once: from its acceptance on, the job is not the signal's to cancel.
          cancel();
          resolve();
        };
      });
      if (job.at === 0) job.unwrap();
    } else if (this.submitter.numSinceTurn > MAX_ENQUEUES_IN_A_TURN) {
      this.submitter.wake();
      await new Promise<void>((resolve) => nextTurn(resolve));
    }
    return new AcceptedJob(this.submitter, job);
  }

  runSync(fn: string, input: unknown, options: SubmitOptions | undefined): unknown {
    checkBlockingCall(`${this.#class}.run`, options, SUBMIT_OPTIONS);
    const job = new PendingJob(this, fn, input, options);
    this.#place(job, options, 'run', true);
    this.#block(job, 'run', options, () => job.isSettled);
    return job.unwrap();
  }

  enqueueJobSync(fn: string, input: unknown, options: SubmitOptions | undefined): Job {
    checkBlockingCall(`${this.#class}.enqueueJob`, options, SUBMIT_OPTIONS);
    const job = new PendingJob(this, fn, input, options);
    if (!this.#place(job, options, 'enqueueJob', true)) {
      this.#block(job, 'enqueueJob', options, () => job.at !== 0 || job.isSettled);
      if (job.at === 0) job.unwrap();
    }
    return new AcceptedJob(this.submitter, job);
  }

  #block(job: PendingJob, method: string, options: WaitOptions | undefined, isDone: () => boolean) {
    try {
      this.submitter.block(`${this.#class}.${method}`, options, isDone, job);
    } catch (error) {
      this.submitter.abandon(job, error);
      throw error;
    }
  }

  tryEnqueueJob(fn: string, input: unknown, options: JobOptions | undefined): TryEnqueueResult {
    if (options !== undefined) checkOptions('tryEnqueueJob', options, JOB_OPTIONS);
    const job = new PendingJob(this, fn, input, options);
    const verdict = this.submitter.offer(job, true);
    if (verdict === 'success')
      return { status: verdict, job: new AcceptedJob(this.submitter, job) };
    job.payload?.release();
    return { status: verdict === 'disabled' ? 'disabled' : 'full' };
  }
}
