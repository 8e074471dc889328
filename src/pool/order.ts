/** One job as its submitter sees it, from the call to the result. */
import type { WaitOptions } from '../core/options.js';
import { checkDuration, checkFunction, invalidType } from '../core/validate.js';
import { bindContext } from '../platform/diagnostics.js';
import { reportUncaught } from '../platform/runtime.js';
import type { Submission } from './board/inbox-ref.js';
import type { LaneRef } from './board/lane-ref.js';
import { callWire } from './call-wire.js';
import { Cargo, checkTransfer } from './cargo.js';
import type { JobOptions } from './types.js';

let lastTicket = 0;

const ignore = () => undefined;

export class Order implements Submission {
  readonly ticket = (lastTicket = (lastTicket + 1) | 0);
  readonly lane: LaneRef;
  readonly fn: string;
  readonly atFront: boolean;
  readonly limit: number;
  readonly wantsReports: boolean;
  /** Dropped once the job is accepted. */
  cargo: Cargo | undefined;
  /** The job's record, once it is accepted. */
  at = 0;
  disables: number | undefined;
  /** What may end its wait for room. */
  signal: WaitOptions['signal'];
  /** While it waits for room: takes it out of the line. */
  withdraw: (() => void) | undefined;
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
    lane: LaneRef,
    fn: string,
    input: unknown,
    options: JobOptions | undefined,
    limit: number,
    atFront: boolean,
  ) {
    if (typeof fn !== 'string') throw invalidType('fn', 'the name of an export of the entry', fn);
    const { transfer, maxRunTime, onProgress } = (options ?? NO_OPTIONS) as Options;
    if (transfer !== undefined) checkTransfer(transfer);
    if (onProgress !== undefined) checkFunction('onProgress', onProgress);
    this.lane = lane;
    this.fn = fn;
    this.atFront = atFront;
    this.limit = maxRunTime === undefined ? limit : checkDuration('maxRunTime', maxRunTime);
    this.wantsReports = onProgress !== undefined;
    this.#onProgress = onProgress && bindContext(onProgress);
    this.cargo = new Cargo(callWire, [fn, input], transfer);
    // Transferring is left until the job is accepted, so that a refusal takes nothing away.
    if (!transfer?.length) this.cargo.seal();
  }

  get isSettled(): boolean {
    return this.#state !== 'open';
  }

  /** Whether settling it would run any of the user's code. */
  get isObserved(): boolean {
    return this.#promise !== undefined || this.wantsReports;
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

  report(value: unknown): void {
    try {
      if (!this.isSettled) this.#onProgress?.(value);
    } catch (error) {
      reportUncaught(error);
    }
  }

  /** Only the first call counts: the caller may have given up before the job's letter comes. */
  settle(ok: boolean, value: unknown): void {
    if (this.isSettled) return;
    this.#state = ok ? 'fulfilled' : 'rejected';
    this.#value = value;
    this.#tell();
    this.onSettled?.();
    if (this.at === 0) this.onAdmitted?.();
  }

  #tell(): void {
    if (this.#state === 'fulfilled') this.#resolve(this.#value);
    else this.#reject(this.#value);
  }
}

type Options = Omit<JobOptions, 'onProgress'> & { onProgress?: (report: unknown) => void };

const NO_OPTIONS: JobOptions = {};
