/** `pool.map`: reads items, runs them as jobs, and gives out the results. See `models/pool-map/`. */
import { onGiveUpLater, type Cancel } from '../../core/deadlines.js';
import { CancelledError } from '../../core/errors.js';
import { checkOptions } from '../../core/known-options.js';
import {
  checkOptionsEvenIfFired,
  hasFired,
  reasonOf,
  type WaitOptions,
} from '../../core/options.js';
import { checkInteger, invalidType, isThenable } from '../../core/validate.js';
import { isNode } from '../../platform/system-thread.js';
import { nextTurn, timestamp } from '../../platform/timers.js';
import { warnOfError } from '../../thread/helpers/warnings.js';
import type { PendingJob } from '../submitter/pending-job.js';
import type { QueueClient } from '../submitter/queue-client.js';
import { Batch, MAX_BATCH_TIME } from './batch.js';
import { Batcher, type Items } from './batcher.js';
import { openSource, type Source } from './source.js';

/** Options of `pool.map`. */
export interface MapOptions {
  /** Whether results come in the order of their items, which is the default, or as they finish. */
  readonly ordered?: boolean | undefined;
  /** The most jobs that are pending or running, up to 4,096. The default is three more for each worker than it can run. */
  readonly concurrency?: number | undefined;
  /** Closes the inputs, cancels the jobs, and makes the loop throw its reason. */
  readonly signal?: WaitOptions['signal'];
}

const MAX_CONCURRENCY = 4096;
/** Items are batched only if their source gives them within this many milliseconds. */
const MAX_FILL_TIME = 1;
/** A batch shares one `maxRunTime`, so its time must be small beside that. */
const LEAST_RUN_TIME_LIMIT = 25 * MAX_BATCH_TIME;

/** Consecutive items that wait, run or have ended together. */
interface Task {
  /** While it waits. */
  items?: Items;
  /** While it runs. */
  job?: PendingJob | undefined;
  /** When it has ended: one of these. */
  results?: unknown[];
  failure?: { readonly error: unknown };
}

interface Request {
  resolve(result: IteratorResult<unknown>): void;
  reject(error: unknown): void;
}

/** Not a generator, whose `return` would wait behind a `next` that waits for an idle source. */
export class Mapper implements AsyncIterableIterator<unknown> {
  readonly #client: QueueClient;
  readonly #fn: string;
  readonly #options: MapOptions;
  readonly #concurrency: number;
  readonly #batcher: Batcher;
  /** Until it has ended or been closed. */
  #source: Source | undefined;
  #isReading = false;
  /** In the order of their items. Only the last can be a failure. */
  readonly #tasks: Task[] = [];
  /** How many of them are in each stage, which saves looking through them all for every job. */
  #numWaiting = 0;
  #numRunning = 0;
  /** The results that are being given out, last first. */
  #results: unknown[] = [];
  readonly #requests: Request[] = [];
  #cancelSignal: Cancel | undefined;

  constructor(client: QueueClient, fn: string, inputs: unknown, options: MapOptions = {}) {
    if (typeof fn !== 'string') throw invalidType('fn', 'the name of an export of the entry', fn);
    checkOptions('map', options, { ordered: 1, concurrency: 1, signal: 1 });
    const { maxThreads, jobsPerWorker } = client.submitter.info;
    const { ordered = true, signal } = options;
    const { concurrency = Math.min((3 + jobsPerWorker) * maxThreads, MAX_CONCURRENCY) } = options;
    if (typeof ordered !== 'boolean') throw invalidType('ordered', 'a boolean', ordered);
    checkOptionsEvenIfFired({ signal });
    this.#client = client;
    this.#fn = fn;
    this.#options = { ordered, signal };
    this.#concurrency = checkInteger('concurrency', concurrency, 1, MAX_CONCURRENCY);
    const canBatch = client.maxRunTime >= LEAST_RUN_TIME_LIMIT && (client.isOwner || isNode());
    // What the source has not given by the next turn is not waited for.
    this.#batcher = new Batcher(canBatch, (batch) =>
      nextTurn(() => {
        if (this.#batcher.open !== batch) return;
        this.#flush();
        this.#advance();
      }),
    );
    this.#source = openSource(inputs);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.#results.length > 0)
      return Promise.resolve({ done: false, value: this.#results.pop() });
    return new Promise((resolve, reject) => {
      this.#requests.push({ resolve, reject });
      if (!this.#cancelSignal) this.#begin();
      this.#advance();
    });
  }

  async return(): Promise<IteratorResult<unknown>> {
    const closing = this.#dropFrom(0);
    this.#results = [];
    this.#cancelSignal?.();
    this.#advance();
    if (!this.#isReading) await closing;
    // An async generator closes only after the read that is pending, which may never end.
    else await Promise.race([closing.catch(warnOfClosing), new Promise<void>(nextTurn)]);
    return { done: true, value: undefined };
  }

  #begin(): void {
    const { signal } = this.#options;
    const abort = (reason: unknown) => {
      this.#results = [];
      this.#failAt(0, reason);
      this.#advance();
    };
    this.#cancelSignal = onGiveUpLater('map', { signal }, abort);
    if (signal && hasFired(signal) && this.#source) abort(reasonOf(signal));
  }

  /** Does all that has become possible. */
  #advance(): void {
    while (this.#numWaiting > 0 && this.#numRunning < this.#concurrency) this.#submitFirst();
    while (this.#requests.length > 0 && this.#answer(this.#requests[0])) this.#requests.shift();
    if (this.#isReading || !this.#hasRoom()) return;
    this.#isReading = true;
    // Later, so that the source's code never runs inside the pool's, or inside itself.
    void Promise.resolve().then(() => this.#read());
  }

  #answer(request: Request): boolean {
    const tasks = this.#tasks;
    if (this.#results.length === 0) {
      const hasEnded = tasks.length > this.#numWaiting + this.#numRunning;
      const at = this.#options.ordered || !hasEnded ? 0 : tasks.findIndex(({ results }) => results);
      this.#results = tasks[at]?.results?.reverse() ?? [];
      if (this.#results.length > 0) tasks.splice(at, 1);
    }
    if (this.#results.length > 0) {
      request.resolve({ done: false, value: this.#results.pop() });
      return true;
    }
    const failure = tasks.at(0)?.failure;
    if (!failure && (tasks.length > 0 || this.#source)) return false;
    tasks.length = 0;
    this.#batcher.clear();
    this.#cancelSignal?.();
    if (failure) request.reject(failure.error);
    else request.resolve({ done: true, value: undefined });
    return true;
  }

  /** An item that waits may be the source's own object, which its next step could change. */
  #hasRoom(): boolean {
    return !!this.#source && this.#tasks.length < this.#concurrency && this.#numWaiting === 0;
  }

  async #read(): Promise<void> {
    try {
      for (let source, since = timestamp(); (source = this.#source);) {
        if (!this.#batcher.open && !this.#hasRoom()) break;
        const pending = source.next();
        const step = isThenable(pending) ? await pending : pending;
        if (this.#source !== source) break;
        if (step.done) this.#source = undefined;
        else if (this.#add(step.value) && timestamp() - since < MAX_FILL_TIME) continue;
        this.#flush();
        this.#advance();
        since = timestamp();
      }
    } catch (error) {
      // One that is closed during a read may well throw.
      if (this.#source) {
        this.#source = undefined;
        this.#flush();
        this.#tasks.push({ failure: { error } });
      }
    }
    this.#isReading = false;
    this.#advance();
  }

  /** Returns whether the item is in a batch that has room for more. */
  #add(item: unknown): boolean {
    if (this.#batcher.add(item)) return !this.#batcher.isFull;
    this.#flush();
    this.#insert([item]);
    return false;
  }

  #flush(): void {
    const items = this.#batcher.close();
    if (items) this.#insert(items);
  }

  #insert(items: Items, at = this.#tasks.length): void {
    this.#tasks.splice(at, 0, { items });
    this.#numWaiting++;
  }

  /** Starts a job for as many of the first waiting items as suit one. The rest go on waiting. */
  #submitFirst(): void {
    let at = this.#tasks.length;
    for (let left = this.#numWaiting; left > 0;) if (this.#tasks[--at].items) left--;
    const waiting = this.#tasks[at].items as Items;
    const input = waiting instanceof Batch ? waiting : this.#batcher.takeFirst(waiting);
    const task: Task = {};
    const isAll = waiting instanceof Batch || waiting.length === 0;
    this.#tasks.splice(at, isAll ? 1 : 0, task);
    if (isAll) this.#numWaiting--;
    const batch = input instanceof Batch ? input : undefined;
    let job: PendingJob;
    try {
      job = this.#client.submit(this.#fn, batch ? batch.buffer : (input as unknown[])[0], !!batch);
    } catch (error) {
      this.#failAt(this.#tasks.indexOf(task), error);
      return;
    }
    task.job = job;
    this.#numRunning++;
    job.promise.then(
      (value) => this.#collect(task, batch, value),
      (error: unknown) => this.#collect(task, batch, undefined, { error }),
    );
  }

  #collect(task: Task, batch: Batch | undefined, value: unknown, failure?: Task['failure']): void {
    if (!task.job) return;
    const { runTime } = task.job;
    const behind = this.#tasks.indexOf(task) + 1;
    const results: unknown[] = (task.results = []);
    task.job = undefined;
    this.#numRunning--;
    try {
      batch?.readResults(results);
      if (failure) throw failure.error;
      const rest = batch?.itemsFrom(results.length + 1) ?? [];
      results.push(value);
      if (rest.length > 0) this.#insert(rest, behind);
      // Only now: the worker of a job that has failed may still be running it.
      if (batch) this.#batcher.recycle(batch);
      this.#batcher.adapt(results.length, runTime, rest.length > 0);
    } catch (error) {
      this.#failAt(results.length > 0 ? behind : behind - 1, error);
    }
    this.#advance();
  }

  #failAt(at: number, error: unknown): void {
    this.#dropFrom(at).catch(warnOfClosing);
    this.#tasks.push({ failure: { error } });
  }

  /** Cancels the tasks from `at` on, and resolves when the source is closed. */
  #dropFrom(at: number): Promise<unknown> {
    this.#batcher.clear();
    for (const task of this.#tasks.splice(at)) {
      if (task.items) this.#numWaiting--;
      if (!task.job) continue;
      this.#client.submitter.abandon(task.job, new CancelledError('The loop over map has ended'));
      task.job = undefined;
      this.#numRunning--;
    }
    const source = this.#source;
    this.#source = undefined;
    return Promise.resolve().then(() => source?.close());
  }
}

const warnOfClosing = (error: unknown) => warnOfError('The inputs of map failed to close', error);
