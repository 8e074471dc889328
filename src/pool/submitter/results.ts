/** The way from results in shared memory to settled promises, on the submitting thread. */
import { structuredWire } from '../../codec/structured.js';
import { Writer } from '../../codec/writer.js';
import { CancelledError, ThreadDiedError } from '../../core/errors.js';
import { bindContext, channel } from '../../platform/diagnostics.js';
import { unpackError, type PackedError } from '../../transport/errors.js';
import { NO_CONTENTS } from '../state/job-record.js';
import { Status } from '../state/layout.js';
import type { Result, ResultQueue } from '../state/result-queue.js';
import { readMessage, type Message } from '../transport/payload.js';
import type { Route } from '../transport/route.js';
import type { JobEvent } from '../types.js';
import { JobTable } from './job-table.js';
import type { PendingJob } from './pending-job.js';

const STATUS_NAMES = ['returned', 'threw', 'cancelled', 'died', 'overran'] as const;

/** Results that were collected together, and what is to happen after them. */
interface Batch {
  /** One that has been delivered out of its turn is unset. */
  readonly results: (Result | undefined)[];
  readonly bytes: Uint8Array;
  readonly after: (() => void)[];
  next: number;
  behind: Batch | undefined;
}

const keyOf = (sender: number, serial: number) => `${sender}:${serial}`;

export class ResultDispatcher {
  /** The run time of the last result in the latest collection, if that had any. */
  lastRunTime: number | undefined;
  readonly jobs = new JobTable();
  readonly #pool: string;
  readonly #queue: ResultQueue;
  readonly #route: () => Route;
  readonly #events = channel('latchwork:pool:job');
  readonly #messages = new Map<string, Message>();
  #first: Batch | undefined;
  #last: Batch | undefined;

  constructor(pool: string, queue: ResultQueue, route: () => Route) {
    this.#queue = queue;
    this.#pool = pool;
    this.#route = route;
  }

  /** Whether any accepted job is unsettled, or anything is undelivered. */
  get isAwaited(): boolean {
    return this.jobs.size > 0 || this.#first !== undefined;
  }

  /** How many accepted jobs have not been delivered. */
  get numAwaited(): number {
    return this.jobs.size;
  }

  /** At the call, while the caller's context is current. */
  prepare(job: PendingJob): void {
    if (this.#events.hasSubscribers)
      job.publish = bindContext((event) => this.#events.publish(event));
  }

  receive(message: Message): void {
    if (this.isAwaited)
      this.#messages.set(keyOf(message.header.sender, message.header.serial), message);
  }

  /** Under the lock. The calls in `after` are made once all results so far are delivered. */
  collect(after: (() => void)[]): void {
    const out = Writer.take();
    this.lastRunTime = undefined;
    this.#queue.collect(out, (results) => {
      this.lastRunTime = results[results.length - 1].runTime;
      this.#append({ results, bytes: out.slice(), after: [], next: 0, behind: undefined });
    });
    out.release();
    if (after.length > 0)
      this.#append({ results: [], bytes: NO_CONTENTS.bytes, after, next: 0, behind: undefined });
  }

  #append(batch: Batch): void {
    if (this.#last) this.#last.behind = batch;
    else this.#first = batch;
    this.#last = batch;
  }

  /**
   * Delivers results in order. Returns false if it had to stop early. A callback may call it again.
   *
   * @param quietly Stop before anything that would run the user's code.
   */
  deliver(quietly: boolean): boolean {
    for (let batch; (batch = this.#first);) {
      if (batch.next < batch.results.length) {
        const result = batch.results[batch.next];
        const job = result && this.jobs.get(result.id);
        if ((quietly && job?.isObserved) || (result && !this.#isComplete(result))) return false;
        batch.next++;
        try {
          if (job) this.#deliverOne(result, batch.bytes, job);
          if (result?.borrowed) this.#queue.giveBack(result.borrowed);
        } catch (error) {
          // The stack has run out, so the next look delivers it.
          batch.next--;
          throw error;
        }
      } else {
        if (quietly && batch.after.length > 0) return false;
        if (!(this.#first = batch.behind)) this.#last = undefined;
        for (const call of batch.after) call();
      }
    }
    // A worker that was killed between a message and its record leaves the message here.
    if (this.jobs.size === 0 && this.#messages.size > 0) this.#messages.clear();
    return true;
  }

  /**
   * For a thread that blocks on `job` where messages need the event loop: passes over the results of
   * other jobs that wait for theirs. Returns false if it is one of this job's that has to wait.
   */
  deliverEarly(job: PendingJob): boolean {
    for (let batch = this.#first; batch; batch = batch.behind) {
      for (let i = batch.next; i < batch.results.length; i++) {
        const result = batch.results[i];
        if (result?.id !== job.id || job.at === 0) continue;
        if (!this.#isComplete(result)) return false;
        batch.results[i] = undefined;
        this.#deliverOne(result, batch.bytes, job);
        if (result.borrowed) this.#queue.giveBack(result.borrowed);
      }
    }
    return true;
  }

  /** Whether the result's message, if it has one, has been received or will never be. */
  #isComplete({ sender, size }: Result): boolean {
    if (sender === 0 || this.#messages.has(keyOf(sender, size))) return true;
    this.#route().drain();
    return this.#messages.has(keyOf(sender, size)) || this.#route().isGone(sender);
  }

  #deliverOne(result: Result, bytes: Uint8Array, job: PendingJob): void {
    const { status } = result;
    let ok = status <= Status.RETURNED;
    let value;
    try {
      value = this.#read(result, bytes);
      if (!ok)
        value = value === undefined ? explain(result, job) : unpackError(value as PackedError);
    } catch (error) {
      ok = false;
      value = error;
    }
    if (status === Status.PROGRESS) {
      if (ok) job.reportProgress(value);
      else job.settle(false, value);
      return;
    }
    const ran = status !== Status.CANCELLED;
    job.runTime = ran ? Math.max(0, result.runTime) : 0;
    job.settle(ok, value);
    this.jobs.delete(result.id);
    job.publish?.({
      pool: this.#pool,
      fn: job.fn,
      outcome: STATUS_NAMES[status - Status.RETURNED],
      error: ok ? undefined : value,
      waitTime: ran ? Math.max(0, result.waitTime) : 0,
      runTime: job.runTime,
    } satisfies JobEvent);
  }

  #read({ sender, size, start, status, borrowed }: Result, bytes: Uint8Array): unknown {
    if (borrowed !== 0) return structuredWire.read(this.#queue.memory, start, size);
    if (sender === 0) return size === 0 ? undefined : structuredWire.read(bytes, start, size);
    const key = keyOf(sender, size);
    const message = this.#messages.get(key);
    if (!message)
      throw new ThreadDiedError(`A worker of ${this.#pool} died, and its message is lost`);
    this.#messages.delete(key);
    const what = status === Status.PROGRESS ? "A job's report" : "A job's result";
    return readMessage(structuredWire, what, message);
  }

  /** For when no result can come any more. */
  failAll(error: Error): void {
    for (const job of this.jobs.takeAll()) job.settle(false, error);
  }
}

/** The error of a result that gives no reason. */
function explain({ status }: Result, { fn }: PendingJob): Error {
  if (status === Status.CANCELLED) return new CancelledError(`Job ${fn} was cancelled`);
  return new ThreadDiedError(`Job ${fn} lost its worker, and may have run`);
}
