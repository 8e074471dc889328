/** The transactions of a worker, and those that the owner makes about it. */
import type { Words } from '../../core/memory.js';
import type { Park } from '../../core/protocol.js';
import { now as clock } from '../../platform/timers.js';
import { Lingerer, type Patience } from '../../sync/helpers/lingerer.js';
import { idAt, JobQueue } from './job-queue.js';
import { newRecord, NO_CONTENTS, tryCopy, type Contents } from './job-record.js';
import { Fence, Job, KIND, Kind, LINKS, Phase, Queue, Results, Root } from './layout.js';
import { QueueType, Slot, Status, STOP_REQUESTED, Times } from './layout.js';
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

/** A broadcast never waits for room. */
const OWN_QUEUE = { type: QueueType.OWN, capacity: 2 ** 31 - 1, batchSize: 1 };

/** When a job will have run for `limit` milliseconds, on the owner's clock. */
export interface Deadline {
  readonly at: number;
  readonly limit: number;
}

/** The jobs whose deadlines had passed at `time` fail as too slow, with this reason. */
export interface Overrun {
  readonly time: number;
  readonly reason: Contents;
}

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
      state.store.words[slot.at + Slot.OWN_QUEUE] = JobQueue.add(state, OWN_QUEUE).at;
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
    return this.#state.transact(() => this.#claim(now, maySpin));
  }

  #claim(now: number, maySpin: boolean): Claim | Idle {
    const state = this.#state;
    if (this.get(Slot.QUEUE) !== 0) this.#releaseIfDone();
    const phase = state.get(Root.PHASE);
    const spinner = state.get(Root.SPINNER);
    const own = this.get(Slot.OWN_QUEUE);
    const mayTake = phase >= Phase.RUNNING && own !== 0;
    const queue = this.get(Slot.QUEUE) || (mayTake ? this.#nextQueue(own) : 0);
    let result: Claim | Idle;
    if (queue !== 0) result = this.#take(queue, now);
    else if (phase === Phase.STOPPING || phase === Phase.STOPPED || own === 0) result = 'end';
    else if (maySpin && (spinner === 0 || spinner === this.at)) result = 'spin';
    else result = state.work.prepare();
    if (result === 'spin') state.store.set(state.root + Root.SPINNER, this.at);
    else if (spinner === this.at) state.store.set(state.root + Root.SPINNER, 0);
    return result;
  }

  /** Its own comes first, so that a job which follows a broadcast also starts after it. */
  #nextQueue(own: number): number {
    return this.#state.store.words[own + Queue.LENGTH] > 0 ? own : this.#state.get(Root.READY);
  }

  #take(queue: number, now: number): Claim {
    const state = this.#state;
    const { store, root } = state;
    const { i32, f64 } = store.heap;
    const job = i32[queue + Queue.JOBS];
    const isSerial = i32[queue + Queue.TYPE] === QueueType.SERIAL;
    if (isSerial && this.get(Slot.QUEUE) === 0) this.#hold(queue);
    state.dequeue(queue, job);
    state.review(queue);
    store.set(job + KIND, Kind.RUNNING);
    if (this.get(Slot.JOBS) === 0) store.add(root + Root.NUM_BUSY, 1);
    store.append(this.at + Slot.JOBS, job);
    store.add(root + Root.NUM_RUNNING, 1);
    // Never back to 0, which means that the worker has taken no job.
    i32[this.at + Slot.CLAIMS] = (i32[this.at + Slot.CLAIMS] + 1) | 0 || 1;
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
      isSerial,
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

  /** A hint: a job waits, and this worker, with `numJobs`, runs more than the average. */
  racyIsOverloaded(numJobs: number): boolean {
    const state = this.#state;
    const isAbove = numJobs * state.racyGet(Root.NUM_STARTED) > state.racyGet(Root.NUM_RUNNING);
    return isAbove && state.racyGet(Root.READY) !== 0;
  }

  /** It reads plainly and decides nothing, so it is no step of the model. */
  spin(): void {
    this.#spin.linger();
  }

  /** Settles a running job. */
  finish(job: number, status: Status, contents: Contents, now: number): void {
    this.#state.transact(() => this.#finish(job, status, contents, now)); // step: Finish
  }

  /** {@link finish} and then {@link claim}, for which it takes the lock only once. */
  finishAndClaim(
    job: number,
    status: Status,
    contents: Contents,
    now: number,
    maySpin: boolean,
  ): Claim | Idle {
    return this.#state.transact(() => {
      // step: FinishAndClaim | Finish
      this.#finish(job, status, contents, now);
      return this.#claim(now, maySpin);
    });
  }

  #finish(job: number, status: Status, contents: Contents, now: number): void {
    const { store } = this.#state;
    if (this.get(Slot.QUEUE) !== 0) this.#releaseIfDone();
    if (store.words[job + Job.STOP_WORD] > 0) store.free(store.words[job + Job.STOP_WORD] - 1);
    this.#drop(job);
    this.#state.settle(job, status, contents, now);
  }

  #drop(job: number): void {
    const { store, root } = this.#state;
    store.remove(this.at + Slot.JOBS, job);
    store.add(root + Root.NUM_RUNNING, -1);
    if (this.get(Slot.JOBS) === 0) store.add(root + Root.NUM_BUSY, -1);
  }

  /** Sends the submitter a report. It shares a list with the result, and so arrives before it. */
  reportProgress(job: number, contents: Contents): void {
    const { store } = this.#state;
    this.#state.announce(() => {
      const results = store.words[job + Job.RESULT_QUEUE];
      if (store.words[results + Results.ORPHANED] !== 0) return;
      const report = newRecord(store, Kind.RESULT, contents);
      store.words[report + Job.ID] = store.words[job + Job.ID];
      store.append(results + Results.LIST, report);
    });
  }

  /** Makes the word that a running job's stop token reads. It is freed when the job finishes. */
  newStopWord(job: number): Words {
    const { store } = this.#state;
    return this.#state.transact(() => {
      const word = store.allocate(Kind.OTHER, 2) + 1;
      store.words[word] = Number(store.words[job + Job.STOP_WORD] === STOP_REQUESTED);
      store.set(job + Job.STOP_WORD, word);
      return store.words.subarray(word, word + 1);
    });
  }

  /** Leaves that word, for ever, to the threads that were given the job's token. */
  keepStopWord(job: number): void {
    this.#state.transact(() => this.#state.store.set(job + Job.STOP_WORD, 0));
  }

  // The owner's side.

  /** Under the lock. */
  get jobs(): number[] {
    return this.#state.store.members(this.at + Slot.JOBS);
  }

  /** Under the lock: whether the worker runs a job, or one waits that is for no other. */
  get isBusy(): boolean {
    if (this.#isRemoved) return false;
    const own = this.get(Slot.OWN_QUEUE);
    const numOwn = own && this.#state.store.words[own + Queue.LENGTH];
    return this.get(Slot.JOBS) + this.get(Slot.QUEUE) + numOwn !== 0;
  }

  /**
   * Under the lock: gives a deadline to each running job that has none, and returns the earliest.
   *
   * @param isOfAll Whether that is of all running jobs, and not just of those.
   */
  setDeadlines(isOfAll: boolean): Deadline | undefined {
    const { i32, f64 } = this.#state.store.heap;
    let first: Deadline | undefined;
    for (let job = this.get(Slot.JOBS + 1); job !== 0; job = i32[job + LINKS + 1]) {
      const times = (job + Job.TIMES) >> 1;
      if (f64[times + Times.DEADLINE] !== 0 && !isOfAll) break;
      const limit = f64[times + Times.LIMIT];
      // From when the owner first sees the job, as clocks differ between threads. Never 0.
      const at = (f64[times + Times.DEADLINE] ||=
        limit < Infinity ? clock() + limit || Number.MIN_VALUE : limit);
      if (at < (first?.at ?? Infinity)) first = { at, limit };
    }
    return first;
  }

  /** Under the lock: that of a running job, or `Infinity` if it has none yet. */
  deadlineOf(job: number): number {
    return this.#state.store.heap.f64[((job + Job.TIMES) >> 1) + Times.DEADLINE] || Infinity;
  }

  /** A hint: `CLAIMS` while a job runs, and otherwise 0. */
  get racyRunningClaim(): number {
    return this.get(Slot.JOBS) && this.get(Slot.CLAIMS);
  }

  /** Requests a stop of the running jobs. */
  interrupt(): void {
    this.#state.transact(() => {
      if (!this.#isRemoved) for (const job of this.jobs) this.#state.requestStop(job);
    });
  }

  /**
   * Has the worker end, unless it is busy or a job is ready. Says whether it did.
   *
   * @param isDue Runs under the lock, and last. Unless it holds, nothing is done.
   */
  retire(isDue: () => boolean): boolean {
    const state = this.#state;
    return state.transact(() => {
      // step: Retire | NoChange
      if (this.#isRemoved || this.isBusy || state.get(Root.READY) !== 0 || !isDue()) return false;
      this.#dropOwnQueue();
      return (state.hasChanged = state.wakesAllWorkers = true);
    });
  }

  /**
   * Fails the running jobs and bars the worker from the pool. It keeps its queue until it has ended,
   * so that the queue's next job cannot overlap with this one.
   *
   * @param isDue Runs under the lock. Unless it holds, nothing is done and the result is false.
   */
  fence(reason: Contents, now: number, isDue = () => true, overrun?: Overrun): boolean {
    const { store } = this.#state;
    return this.#state.announce(() => {
      // step: FenceWorker | NoChange
      if (this.#isRemoved || !isDue()) return false;
      Atomics.or(store.words, this.at + Slot.FENCE, Fence.FENCED); // no step: part of the caller's
      for (const job of this.#abandon(reason)) {
        const isLate = overrun && this.deadlineOf(job) <= overrun.time;
        const status = isLate ? Status.OVERRAN : Status.DIED;
        // The worker may be decoding its input, so the result needs another record. Without memory
        // for one, the job fails when the slot is removed.
        const copy = tryCopy(store, job, status, NO_CONTENTS);
        if (copy === 0) continue;
        this.#drop(job);
        store.set(job + KIND, Kind.OTHER);
        store.append(this.at + Slot.RETAINED, job);
        this.#state.settle(copy, status, isLate ? overrun.reason : reason, now);
      }
      return true;
    });
  }

  /** Whether the worker is fenced and outside the lock, which it can then never hold again. */
  get isLockedOut(): boolean {
    // no step: explored by props/pool/fixtures/fence.scenario.js
    return Atomics.load(this.#state.store.words, this.at + Slot.FENCE) === Fence.FENCED;
  }

  /** After its worker has ended: fails its jobs and frees its queue. Says what the worker had done. */
  remove(
    reason: Contents,
    now: number,
  ): { hadJob: boolean; hasWorked: boolean; wasReady: boolean } {
    const { store } = this.#state;
    return this.#state.announce(() => {
      // step: RemoveWorker
      const jobs = this.#abandon(reason);
      for (const job of jobs) {
        this.#drop(job);
        this.#state.settle(job, Status.DIED, reason, now);
      }
      const retained = this.at + Slot.RETAINED;
      for (const job of store.members(retained)) this.#state.discard(retained, job);
      if (this.get(Slot.QUEUE) !== 0) this.#release();
      store.free(this.at);
      this.#isRemoved = true;
      const [hasWorked, wasReady] = [this.get(Slot.CLAIMS) !== 0, this.get(Slot.IS_READY) !== 0];
      return { hadJob: jobs.length > 0, hasWorked, wasReady };
    });
  }

  /** Returns the running jobs. */
  #abandon(reason: Contents): number[] {
    const state = this.#state;
    if (state.get(Root.SPINNER) === this.at) state.store.set(state.root + Root.SPINNER, 0);
    this.#dropOwnQueue(reason);
    const { jobs } = this;
    // For the threads that they have passed their tokens to.
    for (const job of jobs) state.requestStop(job);
    return jobs;
  }

  #dropOwnQueue(reason?: Contents): void {
    const own = this.get(Slot.OWN_QUEUE);
    if (own === 0) return;
    this.#state.dropQueue(own, reason);
    this.#state.store.set(this.at + Slot.OWN_QUEUE, 0);
  }
}
