/** The forms of submitting a job and of waiting for the board, for pools and queues alike. */
import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { checkWaitOptions, timedOut, WAIT_OPTIONS, type WaitOptions } from '../core/options.js';
import { checkBlockingCall } from '../core/wait-sync.js';
import { nextTurn } from '../platform/timers.js';
import { LaneRef } from './board/lane-ref.js';
import type { Client } from './client.js';
import { onGiveUp } from './give-up.js';
import { Order } from './order.js';
import type { Job, JobOptions, SubmitOptions, TryEnqueueResult } from './types.js';

/** A loop of `await enqueueJob()` that always finds room lets the event loop turn this often. */
const MAX_ENQUEUES_IN_A_TURN = 1024;

const JOB_OPTIONS = { transfer: 1, maxRunTime: 1, onProgress: 1 } as const;
const SUBMIT_OPTIONS = { owner: 'A job', names: { ...JOB_OPTIONS, ...WAIT_OPTIONS } };

const ignore = () => undefined;

class AcceptedJob implements Job {
  readonly #client: Client;
  readonly #order: Order;
  #result: Promise<unknown> | undefined;

  static {
    defineLocal(AcceptedJob, 'Job');
  }

  constructor(client: Client, order: Order) {
    this.#client = client;
    this.#order = order;
  }

  get result(): Promise<unknown> {
    if (!this.#result) (this.#result = this.#order.promise).catch(ignore);
    return this.#result;
  }

  cancel(): boolean {
    return !this.#order.isSettled && this.#client.cancel(this.#order);
  }
}

/** A way into one lane. */
export class Outlet {
  readonly client: Client;
  readonly lane: LaneRef;
  /** The public class, for error messages. */
  readonly #class: string;

  constructor(className: string, client: Client, lane: LaneRef) {
    this.#class = className;
    this.client = client;
    this.lane = lane;
  }

  #order(fn: string, input: unknown, options: JobOptions | undefined, atFront = false): Order {
    return new Order(this.lane, fn, input, options, this.client.info.maxRunTime, atFront);
  }

  /** Says whether the job was accepted at once. If not, it waits in the backlog. */
  #place(
    order: Order,
    options: WaitOptions | undefined,
    method: string,
    blocking: boolean,
  ): boolean {
    const verdict = this.client.offer(order, blocking);
    if (verdict === 'success') return true;
    if (verdict === 'disabled') throw this.client.refusal();
    if (options?.timeout === 0) throw timedOut(`${this.#class}.${method}`, 0);
    // The caller of an async form goes on, and must not be able to change the input.
    if (!blocking) order.cargo?.seal();
    order.signal = options?.signal;
    this.client.queueUp(order);
    return false;
  }

  run(fn: string, input: unknown, options: SubmitOptions | undefined): Promise<unknown> {
    let order: Order;
    try {
      checkWaitOptions(options, SUBMIT_OPTIONS);
      order = this.#order(fn, input, options);
      this.#place(order, options, 'run', false);
    } catch (error) {
      return Promise.reject(error);
    }
    if (options) order.onSettled = this.#limit(order, 'run', options);
    return order.promise;
  }

  #limit(order: Order, method: string, options: WaitOptions | undefined): () => void {
    const abandon = (reason: unknown) => this.client.abandon(order, reason);
    return onGiveUp(`${this.#class}.${method}`, options, abandon);
  }

  async enqueueJob(
    fn: string,
    input: unknown,
    options: SubmitOptions | undefined,
    atFront: boolean,
  ): Promise<Job> {
    checkWaitOptions(options, SUBMIT_OPTIONS);
    const method = atFront ? 'addJobAtFront' : 'enqueueJob';
    const order = this.#order(fn, input, options, atFront);
    if (!this.#place(order, options, method, false)) {
      const cancel = this.#limit(order, method, options);
      await new Promise<void>((resolve) => {
        order.onAdmitted = () => {
          // At once: from its acceptance on, the job is not the signal's to cancel.
          cancel();
          resolve();
        };
      });
      if (order.at === 0) order.unwrap();
    } else if (this.client.numSinceTurn > MAX_ENQUEUES_IN_A_TURN) {
      this.client.wake();
      await new Promise<void>((resolve) => nextTurn(resolve));
    }
    return new AcceptedJob(this.client, order);
  }

  runSync(fn: string, input: unknown, options: SubmitOptions | undefined): unknown {
    checkBlockingCall(`${this.#class}.run`, options, SUBMIT_OPTIONS);
    const order = this.#order(fn, input, options);
    this.#place(order, options, 'run', true);
    this.#block(order, 'run', options, () => order.isSettled);
    return order.unwrap();
  }

  enqueueJobSync(fn: string, input: unknown, options: SubmitOptions | undefined): Job {
    checkBlockingCall(`${this.#class}.enqueueJob`, options, SUBMIT_OPTIONS);
    const order = this.#order(fn, input, options);
    if (!this.#place(order, options, 'enqueueJob', true)) {
      this.#block(order, 'enqueueJob', options, () => order.at !== 0 || order.isSettled);
      if (order.at === 0) order.unwrap();
    }
    return new AcceptedJob(this.client, order);
  }

  #block(order: Order, method: string, options: WaitOptions | undefined, isDone: () => boolean) {
    try {
      this.client.block(`${this.#class}.${method}`, options, isDone);
    } catch (error) {
      this.client.abandon(order, error);
      throw error;
    }
  }

  tryEnqueueJob(fn: string, input: unknown, options: JobOptions | undefined): TryEnqueueResult {
    if (options !== undefined) checkOptions('tryEnqueueJob', options, JOB_OPTIONS);
    const order = this.#order(fn, input, options);
    const verdict = this.client.offer(order, true);
    if (verdict === 'success') return { status: verdict, job: new AcceptedJob(this.client, order) };
    order.cargo?.release();
    return { status: verdict === 'disabled' ? 'disabled' : 'full' };
  }
}

/** What another thread needs to make an {@link Outlet}. */
export interface LaneParts {
  readonly client: Client;
  readonly at: number;
  readonly id: number;
}

export function laneParts({ client, lane }: Outlet): LaneParts {
  return { client, at: lane.at, id: lane.id };
}

export function attachLane(className: string, { client, at, id }: LaneParts): Outlet {
  return new Outlet(className, client, new LaneRef(client.board, at, id));
}

/** Resolves once `isMet`, which runs under the lock, and after the results that were ready by then. */
export async function until(
  client: Client,
  call: string,
  options: WaitOptions | undefined,
  isMet: () => boolean,
): Promise<void> {
  checkWaitOptions(options);
  if (options?.timeout === 0 && !client.board.transact(isMet)) throw timedOut(call, 0);
  return new Promise((resolve, reject) => {
    const end = (error?: Error) => {
      cancel();
      if (error) reject(error);
      else resolve();
    };
    const waiter = { isMet, end };
    const cancel = onGiveUp(call, options, (reason) => {
      if (!client.waiters.delete(waiter)) return;
      reject(reason);
      client.wake();
    });
    client.waiters.add(waiter);
    client.wake();
  });
}

/** The blocking form of {@link until}. */
export function untilSync(
  client: Client,
  call: string,
  options: WaitOptions | undefined,
  isMet: () => boolean,
): void {
  checkBlockingCall(call, options);
  let outcome: { error: Error | undefined } | undefined;
  const waiter = { isMet, end: (error?: Error) => void (outcome = { error }) };
  client.waiters.add(waiter);
  try {
    client.block(call, options, () => outcome !== undefined);
  } finally {
    client.waiters.delete(waiter);
  }
  if (outcome?.error) throw outcome.error;
}

export function drainFromOwnJob(call: string): UsageError {
  return new UsageError(`${call} would wait for the job that calls it, and so never end`);
}
