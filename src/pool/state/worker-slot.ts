/** The transactions of a worker, and those that the owner makes about it. */
import type { Words } from '../../core/memory.js';
import type { Park } from '../../core/protocol.js';
import { Lingerer, type Patience } from '../../sync/helpers/lingerer.js';
import { idAt } from './job-queue.js';
import { newRecord, NO_CONTENTS, tryCopy, type Contents } from './job-record.js';
import { Fence, Job, KIND, Kind, LINKS, Phase, Queue, Results, Root } from './layout.js';
import { Slot, Status, Times } from './layout.js';
import type { PoolState } from './pool-state.js';

/** A job that a worker has taken. */
export interface Claim {
  readonly job: number;
  /** As in {@link Contents}. The bytes stay in the job's record for as long as the worker may read them. */
  readonly sender: number;
  readonly size: number;
  readonly submitter: number;
  readonly wantsProgress: boolean;
  readonly isBatch: boolean;
  readonly queue: number;
  readonly queueId: number;
  readonly isSerial: boolean;
}

/** With no job to take, a worker spins, sleeps, or ends. */
export type Idle = 'spin' | 'end' | Park;

/** Time for a sleeping submitter to hear of one result and send the next job. */
const SPINNING: Patience = { first: 700, next: 0 };

export class WorkerSlot {
  readonly at: number;
  readonly #state: PoolState;
  /** A wait for the lock may itself learn of the worker's death, and remove the slot. */
  #isRemoved = false;
  readonly #spin = new Lingerer(SPINNING, () => this.#state.get(Root.READY));

  static create(state: PoolState): WorkerSlot {
    return state.transact(() => {
      // step: AddWorker
      const slot = new WorkerSlot(state, state.store.allocate(Kind.SLOT, Slot.WORDS));
      slot.#newStopWord();
      return slot;
    });
  }

  constructor(state: PoolState, at: number) {
    this.#state = state;
    this.at = at;
    state.store.heap.refresh();
  }

  /** Under the lock. */
  get(field: number): number {
    return this.#state.store.words[this.at + field];
  }

  /** Makes this thread the slot's worker. */
  occupy(): void {
    this.#state.store.fence = this.at + Slot.FENCE;
  }

  /** Sets `IS_READY` or `WANTS_INPUT`. Unlike a message, that reaches an owner that blocks. */
  tellOwner(field: number): void {
    this.#state.announce(() => this.#state.store.set(this.at + field, 1));
  }

  /** Takes the next job. At most one worker spins, and only if it `maySpin`. */
  claim(now: number, maySpin: boolean): Claim | Idle {
    const state = this.#state;
    return state.transact(() => {
      if (this.get(Slot.QUEUE) !== 0) this.#releaseIfDone();
      const phase = state.get(Root.PHASE);
      const spinner = state.get(Root.SPINNER);
      const queue = this.get(Slot.QUEUE) || (phase >= Phase.RUNNING ? state.get(Root.READY) : 0);
      let result: Claim | Idle;
      if (queue !== 0) result = this.#take(queue, now);
      else if (phase === Phase.STOPPING || phase === Phase.STOPPED) result = 'end';
      else if (maySpin && (spinner === 0 || spinner === this.at)) result = 'spin';
      else result = state.work.prepare();
      if (result === 'spin') state.store.set(state.root + Root.SPINNER, this.at);
      else if (spinner === this.at) state.store.set(state.root + Root.SPINNER, 0);
      return result;
    });
  }

  #take(queue: number, now: number): Claim {
    const state = this.#state;
    const { store, root } = state;
    const { i32, f64 } = store.heap;
    const job = i32[queue + Queue.JOBS];
    if (i32[queue + Queue.IS_SERIAL] !== 0 && this.get(Slot.QUEUE) === 0) this.#hold(queue);
    state.dequeue(queue, job);
    state.review(queue);
    store.set(job + KIND, Kind.RUNNING);
    store.set(this.at + Slot.JOB, job);
    store.add(root + Root.NUM_RUNNING, 1);
    i32[job + Job.SLOT] = this.at;
    // Never back to 0, which means that the worker has taken no job.
    i32[this.at + Slot.CLAIMS] = (i32[this.at + Slot.CLAIMS] + 1) | 0 || 1;
    i32[this.get(Slot.STOP_WORD)] = 0;
    const times = (job + Job.TIMES) >> 1;
    f64[times + Times.STARTED] = now;
    // The owner keeps the time.
    if (f64[times + Times.LIMIT] < Infinity) state.hasChanged = true;
    return {
      job,
      sender: i32[job + Job.SENDER],
      size: i32[job + Job.SIZE],
      submitter: i32[i32[job + Job.RESULT_QUEUE] + Results.THREAD],
      wantsProgress: i32[job + Job.WANTS_PROGRESS] !== 0,
      isBatch: i32[job + Job.IS_BATCH] !== 0,
      queue,
      queueId: idAt(i32, queue + Queue.ID),
      isSerial: i32[queue + Queue.IS_SERIAL] !== 0,
    };
  }

  /** Begins a batch of the jobs that the queue has now. */
  #hold(queue: number): void {
    const { store, root } = this.#state;
    const { words } = store;
    let last = words[queue + Queue.JOBS];
    for (let n = words[queue + Queue.BATCH_SIZE]; n > 1 && words[last + LINKS] !== 0; n--) {
      last = words[last + LINKS];
    }
    store.set(queue + Queue.BATCH_END, last);
    store.set(queue + Queue.HOLDER, this.at);
    store.set(this.at + Slot.QUEUE, queue);
    store.add(root + Root.NUM_HELD, 1);
  }

  #releaseIfDone(): void {
    if (this.#state.store.words[this.get(Slot.QUEUE) + Queue.BATCH_END] === 0) this.#release();
  }

  #release(): void {
    const state = this.#state;
    const { store, root } = state;
    const queue = this.get(Slot.QUEUE);
    store.set(queue + Queue.BATCH_END, 0);
    store.set(queue + Queue.HOLDER, 0);
    store.set(this.at + Slot.QUEUE, 0);
    store.add(root + Root.NUM_HELD, -1);
    state.hasChanged = true;
    if (store.words[queue + Queue.DELETED] !== 0) state.dropQueue(queue);
    else state.review(queue);
  }

  /** A hint: this worker is the spinner, and would find nothing to claim. */
  get racyHasNothingToClaim(): boolean {
    const state = this.#state;
    return (
      state.get(Root.READY) + this.get(Slot.QUEUE) === 0 && state.get(Root.SPINNER) === this.at
    );
  }

  /** It reads plainly and decides nothing, so it is no step of the model. */
  spin(): void {
    this.#spin.linger();
  }

  /**
   * Settles the running job.
   *
   * @param asSpinner A promise to call {@link claim} next, with no other code in between.
   */
  finish(status: Status, contents: Contents, now: number, asSpinner: boolean): void {
    const state = this.#state;
    state.transact(() => {
      if (asSpinner && state.get(Root.SPINNER) === 0)
        state.store.set(state.root + Root.SPINNER, this.at);
      if (this.get(Slot.QUEUE) !== 0) this.#releaseIfDone();
      this.#settle(this.get(Slot.JOB), status, contents, now);
    });
  }

  #settle(record: number, status: Status, contents: Contents, now: number): void {
    const state = this.#state;
    state.store.set(this.at + Slot.JOB, 0);
    state.store.add(state.root + Root.NUM_RUNNING, -1);
    state.settle(record, status, contents, now);
  }

  /** Sends the submitter a report. It shares a list with the result, and so arrives before it. */
  reportProgress(contents: Contents): void {
    const { store } = this.#state;
    this.#state.announce(() => {
      const job = this.get(Slot.JOB);
      const results = store.words[job + Job.RESULT_QUEUE];
      if (store.words[results + Results.ORPHANED] !== 0) return;
      const report = newRecord(store, Kind.RESULT, contents);
      store.words[report + Job.ID] = store.words[job + Job.ID];
      store.append(results + Results.LIST, report);
    });
  }

  /** The word of the running job's stop token. */
  get stopWords(): Words {
    const word = this.get(Slot.STOP_WORD);
    return this.#state.store.words.subarray(word, word + 1);
  }

  /** Between jobs: leaves the stop word, for ever, to the threads that were given its token. */
  renewStopWord(): void {
    this.#state.transact(() => this.#newStopWord());
  }

  #newStopWord(): void {
    const { store } = this.#state;
    store.set(this.at + Slot.STOP_WORD, store.allocate(Kind.OTHER, 2) + 1);
  }

  // The owner's side.

  /** Under the lock: the limit on the running job's time, or `Infinity`. */
  get limit(): number {
    const job = this.get(Slot.JOB);
    if (job === 0) return Infinity;
    return this.#state.store.heap.f64[((job + Job.TIMES) >> 1) + Times.LIMIT];
  }

  /** A hint: `CLAIMS` while a job runs, and otherwise 0. */
  get racyRunningClaim(): number {
    return this.get(Slot.JOB) && this.get(Slot.CLAIMS);
  }

  /** Requests a stop of the running job, if there is one. */
  interrupt(): void {
    this.#state.transact(() => {
      if (!this.#isRemoved && this.get(Slot.JOB) !== 0) this.#state.requestStop(this.at);
    });
  }

  /**
   * Fails the running job and bars the worker from the pool. It keeps its queue until it has ended,
   * so that the queue's next job cannot overlap with this one.
   *
   * @param isDue Runs under the lock. Unless it holds, nothing is done and the result is false.
   */
  fence(status: Status, reason: Contents, now: number, isDue = () => true): boolean {
    const { store } = this.#state;
    return this.#state.announce(() => {
      // step: FenceWorker | NoChange
      if (this.#isRemoved || !isDue()) return false;
      Atomics.or(store.words, this.at + Slot.FENCE, Fence.FENCED); // no step: part of the caller's
      const job = this.#abandon();
      // The worker may be decoding its input, so the result needs another record. Without memory
      // for one, the job fails when the slot is removed.
      const copy = job && tryCopy(store, job, status, NO_CONTENTS);
      if (copy === 0) return true;
      store.set(job + KIND, Kind.OTHER);
      store.set(this.at + Slot.RETAINED, job);
      this.#settle(copy, status, reason, now);
      return true;
    });
  }

  /** Whether the worker is fenced and outside the lock, which it can then never hold again. */
  get isLockedOut(): boolean {
    // no step: explored by props/pool/fixtures/fence.scenario.js
    return Atomics.load(this.#state.store.words, this.at + Slot.FENCE) === Fence.FENCED;
  }

  /** After its worker has ended: fails its job and frees its queue. Says what the worker had done. */
  remove(
    reason: Contents,
    now: number,
  ): { hadJob: boolean; hasWorked: boolean; wasReady: boolean } {
    const { store } = this.#state;
    return this.#state.announce(() => {
      // step: RemoveWorker
      const job = this.#abandon();
      if (job !== 0) this.#settle(job, Status.DIED, reason, now);
      if (this.get(Slot.QUEUE) !== 0) this.#release();
      if (this.get(Slot.RETAINED) !== 0) store.free(this.get(Slot.RETAINED));
      store.free(this.at);
      this.#isRemoved = true;
      const [hasWorked, wasReady] = [this.get(Slot.CLAIMS) !== 0, this.get(Slot.IS_READY) !== 0];
      return { hadJob: job !== 0, hasWorked, wasReady };
    });
  }

  /** Returns the running job, or 0. */
  #abandon(): number {
    const state = this.#state;
    if (state.get(Root.SPINNER) === this.at) state.store.set(state.root + Root.SPINNER, 0);
    // For the threads that the job has passed its token to.
    if (this.get(Slot.JOB) !== 0) state.requestStop(this.at);
    return this.get(Slot.JOB);
  }
}
