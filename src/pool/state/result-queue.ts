/** The transactions of a submitter. */
import { copyBytes, type Writer } from '../../codec/writer.js';
import { racyRead } from '../../core/racy.js';
import { self } from '../../core/self.js';
import type { JobQueue } from './job-queue.js';
import { newRecord, type Contents } from './job-record.js';
import { Job, KIND, Kind, LINKS, Queue, QueueType, Results, Root } from './layout.js';
import { Times, type Status } from './layout.js';
import type { PoolState } from './pool-state.js';

/** A larger result is decoded where it is, and not copied out first. */
const MAX_COPIED_BYTES = 2048;

/** A job that is yet to be accepted. */
export interface Submission {
  readonly queue: JobQueue;
  readonly id: number;
  readonly atFront: boolean;
  readonly wantsProgress: boolean;
  readonly isBatch: boolean;
  /** The limit on its running time. */
  readonly limit: number;
  /** If it waits for room: its queue's `disables` when the wait began. */
  disables: number | undefined;
  /** Set to the job's record when it is accepted. */
  at: number;
}

/** `busy` means that the lock could not be had for now. */
export type Verdict = 'success' | 'full' | 'disabled' | 'busy';

/** How a job ended, or a report of its progress. */
export interface Result {
  readonly id: number;
  readonly status: Status;
  /** As in {@link Contents}. The bytes are at `start` in the writer that `collect` was given. */
  readonly sender: number;
  readonly size: number;
  readonly start: number;
  /** Or they are at `start` in the pool's memory, until this record is given back. */
  readonly borrowed: number;
  readonly waitTime: number;
  readonly runTime: number;
}

/** Where the results of one thread's jobs wait for it. It has a record only while there are any. */
export class ResultQueue {
  readonly #state: PoolState;
  readonly #isOwner: boolean;
  readonly #isDynamic: boolean;
  readonly #givenBack: number[] = [];
  #at = 0;

  constructor(state: PoolState, isOwner: boolean, isDynamic = false) {
    this.#state = state;
    this.#isOwner = isOwner;
    this.#isDynamic = isDynamic;
  }

  /** How many of this thread's jobs are pending or running. It is a hint, read without the lock. */
  get numUnsettled(): number {
    return this.#at === 0 ? 0 : racyRead(this.#state.store.words, this.#at + Results.UNSETTLED);
  }

  /**
   * @param isPatient Whether to block for as long as the lock takes, and never answer `busy`.
   * @param beforeCommit Runs under the lock, and may throw. It is given the job's record.
   */
  submit(
    submission: Submission,
    contents: Contents,
    now: number,
    isPatient: boolean,
    beforeCommit?: (job: number) => void,
  ): Verdict {
    const state = this.#state;
    const verdict = state.transact(() => {
      const verdict = this.#admit(submission);
      if (verdict !== 'success') return verdict;
      const results = this.#at || this.#open();
      const job = this.#add(submission, contents, results, now);
      beforeCommit?.(job);
      state.store.commit();
      // A thread that ends with a result queue is then logged as dead, and the owner frees that.
      if (this.#at === 0) self.locksHeld++;
      this.#at = results;
      submission.at = job;
      return verdict;
    }, isPatient);
    return verdict ?? 'busy';
  }

  #admit(submission: Submission): Verdict {
    const { queue, disables } = submission;
    const { words } = this.#state.store;
    if (this.#state.get(Root.ENABLED) === 0 || queue.isDeleted) return 'disabled';
    if (words[queue.at + Queue.ENABLED] === 0) return 'disabled';
    if (disables !== undefined && disables !== queue.disables) return 'disabled';
    if (words[queue.at + Queue.LENGTH] < words[queue.at + Queue.CAPACITY]) return 'success';
    submission.disables = queue.disables;
    queue.watch();
    return 'full';
  }

  #add(submission: Submission, contents: Contents, results: number, now: number): number {
    const state = this.#state;
    const { store, root } = state;
    const queue = submission.queue.at;
    const job = newRecord(store, Kind.OTHER, contents);
    const { i32, f64 } = store.heap;
    i32[job + Job.RESULT_QUEUE] = results;
    i32[job + Job.ID] = submission.id;
    i32[job + Job.QUEUE] = queue;
    i32[job + Job.WANTS_PROGRESS] = Number(submission.wantsProgress);
    i32[job + Job.IS_BATCH] = Number(submission.isBatch);
    f64[((job + Job.TIMES) >> 1) + Times.ENQUEUED] = now;
    f64[((job + Job.TIMES) >> 1) + Times.LIMIT] = submission.limit;
    // The owner keeps the process alive for the jobs of other threads, and may start a worker for any.
    if (this.#isDynamic || (!this.#isOwner && state.isIdle)) state.hasChanged = true;
    if (i32[queue + Queue.TYPE] === QueueType.OWN) state.wakesAllWorkers = true;
    store.set(job + KIND, Kind.PENDING);
    // The front is behind the batch in progress, whose jobs count as begun.
    if (submission.atFront) store.insert(queue + Queue.JOBS, job, i32[queue + Queue.BATCH_END]);
    else store.append(queue + Queue.JOBS, job);
    store.add(queue + Queue.LENGTH, 1);
    store.add(root + Root.NUM_PENDING, 1);
    store.add(results + Results.UNSETTLED, 1);
    state.review(queue);
    return job;
  }

  #open(): number {
    const { store, root } = this.#state;
    const results = store.allocate(Kind.OTHER, Results.WORDS);
    store.words[results + Results.THREAD] = self.id;
    store.append(root + Root.RESULT_QUEUES, results);
    return results;
  }

  /** Cancels a job if it is pending, and says so. If it runs, a stop is requested instead. */
  cancel({ at: job, id }: Submission): boolean {
    const state = this.#state;
    return state.transact(() => {
      // step: Cancel | NoChange
      const { words } = state.store;
      const kind = state.store.kindAt(job);
      if (kind !== Kind.PENDING && kind !== Kind.RUNNING) return false;
      if (words[job + Job.RESULT_QUEUE] !== this.#at || words[job + Job.ID] !== id) return false;
      if (kind === Kind.PENDING) state.cancel(job);
      else state.requestStop(job);
      return kind === Kind.PENDING;
    });
  }

  get memory(): Uint8Array {
    return this.#state.store.heap.u8;
  }

  /** Has the next {@link collect} free a borrowed record. */
  giveBack(record: number): void {
    this.#givenBack.push(record);
  }

  get hasGivenBack(): boolean {
    return this.#givenBack.length > 0;
  }

  /** Under the lock: copies all results, with their bytes to `out`, and has `keep` take them. */
  collect(out: Writer, keep: (results: Result[]) => void): void {
    const at = this.#at;
    if (at === 0) return;
    const state = this.#state;
    const { store } = state;
    const { i32, u8, f64 } = store.heap;
    const results: Result[] = [];
    for (let result = i32[at + Results.LIST]; result !== 0; result = i32[result + LINKS]) {
      if (i32[result + Job.ID] === 0) continue;
      const sender = i32[result + Job.SENDER];
      const size = i32[result + Job.SIZE];
      const borrowed = isLarge(i32, result) ? result : 0;
      const start = borrowed === 0 ? out.length : (result + Job.BYTES) << 2;
      if (sender === 0 && borrowed === 0) {
        out.reserve(size);
        copyBytes(u8, (result + Job.BYTES) << 2, size, out.bytes, start);
        out.length += size;
      }
      const times = (result + Job.TIMES) >> 1;
      results.push({
        id: i32[result + Job.ID],
        status: i32[result + Job.STATUS] as Status,
        sender,
        size,
        start,
        borrowed,
        waitTime: f64[times + Times.STARTED] - f64[times + Times.ENQUEUED],
        runTime: f64[times + Times.ENDED] - f64[times + Times.STARTED],
      });
    }
    // Kept first and then marked, so that a stack overflow loses no result and repeats none.
    if (results.length > 0) keep(results);
    for (let result = i32[at + Results.LIST]; result !== 0; result = i32[result + LINKS]) {
      i32[result + Job.ID] = 0;
    }
    for (let result; (result = i32[at + Results.LIST]) !== 0;) {
      store.remove(at + Results.LIST, result);
      if (isLarge(i32, result)) store.append(at + Results.BORROWED, result);
      else store.free(result);
      store.commit();
    }
    // Only now: after a stack overflow, one of these may still have been in the first list.
    for (let record; (record = this.#givenBack.pop());)
      state.discard(at + Results.BORROWED, record);
    if (!state.closeIfDone(at)) return;
    this.#at = 0;
    self.locksHeld--;
  }
}

function isLarge(words: Int32Array, result: number): boolean {
  return words[result + Job.SIZE] > MAX_COPIED_BYTES && words[result + Job.SENDER] === 0;
}
