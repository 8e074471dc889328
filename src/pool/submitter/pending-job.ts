/** One job as its submitter sees it, from the call to the result. */
import type { Cancel } from '../../core/deadlines.js';
import type { WaitOptions } from '../../core/options.js';
import { checkDuration, checkFunction, invalidType } from '../../core/validate.js';
import { bindContext } from '../../platform/diagnostics.js';
import { reportUncaught } from '../../platform/runtime.js';
import type { JobQueue } from '../state/job-queue.js';
import type { Submission } from '../state/result-queue.js';
import { callWire } from '../transport/call-wire.js';
import { checkTransfer, Payload } from '../transport/payload.js';
import type { JobOptions } from '../types.js';

/** What all jobs that one thread submits to one queue have in common. */
export interface Destination {
  readonly queue: JobQueue;
  readonly maxRunTime: number;
  readonly isOwner: boolean;
}

type Options = Omit<JobOptions, 'onProgress'> & { onProgress?: (report: unknown) => void };

const NO_OPTIONS: JobOptions = {};
const ignore = () => undefined;

export class PendingJob implements Submission {
  readonly queue: JobQueue;
  readonly fn: string;
  readonly atFront: boolean;
  readonly limit: number;
  readonly wantsProgress: boolean;
  isBatch = false;
  /** Milliseconds, once its result has come. */
  runTime = 0;
  /** Dropped once the job is accepted. */
  payload: Payload | undefined;
  /** These two are set when the job is accepted. */
  id = 0;
  at = 0;
  disables: number | undefined;
  /** What may end its wait for room. */
  signal: WaitOptions['signal'];
  /** While it waits for room: takes it out of the line. */
  withdraw: Cancel | undefined;
  /** Called when it is accepted after a wait, or else when it is settled. */
  onAdmitted: (() => void) | undefined;
  onSettled: (() => void) | undefined;
  /** Publishes the job's end in the context of its caller, if anyone listened at the call. */
  publish: ((event: unknown) => void) | undefined;
  readonly #onProgress: ((report: unknown) => void) | undefined;
  #state: 'open' | 'fulfilled' | 'rejected' = 'open';
  #value: unknown;
  #promise: Promise<unknown> | undefined;
  #resolve: (value: unknown) => void = ignore;
  #reject: (error: unknown) => void = ignore;

  constructor(
    to: Destination,
    fn: string,
    input: unknown,
    options: JobOptions | undefined,
    atFront = false,
  ) {
    if (typeof fn !== 'string') throw invalidType('fn', 'the name of an export of the entry', fn);
    const { transfer, maxRunTime, onProgress } = (options ?? NO_OPTIONS) as Options;
    if (transfer !== undefined) checkTransfer(transfer);
    if (onProgress !== undefined) checkFunction('onProgress', onProgress);
    this.queue = to.queue;
    this.fn = fn;
    this.atFront = atFront;
    this.limit = maxRunTime === undefined ? to.maxRunTime : checkDuration('maxRunTime', maxRunTime);
    this.wantsProgress = onProgress !== undefined;
    this.#onProgress = onProgress && bindContext(onProgress);
    this.payload = new Payload(callWire, [fn, input], transfer, to.isOwner);
    if (this.payload.transfer.length === 0) this.payload.snapshot();
  }

  get isSettled(): boolean {
    return this.#state !== 'open';
  }

  /** Whether settling it would run any of the user's code. */
  get isObserved(): boolean {
    return this.#promise !== undefined || this.wantsProgress;
  }

  /** Made on demand, so that a job which nobody awaits costs no promise. */
  get promise(): Promise<unknown> {
    return (this.#promise ??= new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
      if (this.isSettled) this.#tell();
    }));
  }

  /** Returns the result, or throws the error, of a settled job. */
  unwrap(): unknown {
    if (this.#state === 'rejected') throw this.#value;
    return this.#value;
  }

  reportProgress(value: unknown): void {
    try {
      if (!this.isSettled) this.#onProgress?.(value);
    } catch (error) {
      reportUncaught(error);
    }
  }

  /** Only the first call counts: the caller may have given up before the job's result comes. */
  settle(ok: boolean, value: unknown): void {
    if (this.isSettled) return;
    this.#state = ok ? 'fulfilled' : 'rejected';
    this.#value = value;
    this.payload = undefined;
    this.#tell();
    this.onSettled?.();
    if (this.at === 0) this.onAdmitted?.();
  }

  #tell(): void {
    if (this.#state === 'fulfilled') this.#resolve(this.#value);
    else this.#reject(this.#value);
  }
}
