/**
 * The shared state of a pool, modelled in `models/pool/`. It knows nothing of threads or promises.
 *
 * Submitters reach it through a `ResultQueue`, workers through a `WorkerSlot`, and both through a
 * `JobQueue`. This file holds the lifecycle, and the parts of transactions that those share.
 */
import { LatchworkError } from '../../core/errors.js';
import { defaultMaxBytes } from '../../core/reservations.js';
import { EventCount } from '../../sync/protocols/event-count.js';
import { NO_CONTENTS, toResult, type Contents } from './job-record.js';
import { Job, Kind, LINKS, Phase, Queue, QueueType, Results, Root, Status } from './layout.js';
import { STOP_REQUESTED, Times } from './layout.js';
import { countJob } from './metrics.js';
import { FIRST_FREE_WORD, Store } from './store.js';

const ROOT = FIRST_FREE_WORD;
const WORK = ROOT + 1;
const CHANGE = ROOT + 2;

export class PoolState {
  readonly store: Store;
  readonly root: number;
  /** Workers sleep on this. */
  readonly work: EventCount;
  /** All other waits sleep on this: for results, for room, for a drain. */
  readonly change: EventCount;
  /** Set by a transaction that may end such a wait. */
  hasChanged = false;
  /** Set by one that concerns a certain worker, for which the spinner cannot stand in. */
  wakesAllWorkers = false;

  constructor(from: SharedArrayBuffer | number = defaultMaxBytes()) {
    const store = (this.store = new Store(from));
    if (typeof from === 'number') {
      store.words[ROOT] = store.allocate(Kind.OTHER, Root.WORDS);
      store.commit();
    }
    this.root = store.words[ROOT];
    this.work = new EventCount(store.words, WORK);
    this.change = new EventCount(store.words, CHANGE);
  }

  /** Under the lock: one word of the root. */
  get(field: number): number {
    return this.store.words[this.root + field];
  }

  /** The same without the lock, for a getter or a message. It may be undone by a roll-back. */
  racyGet(field: number): number {
    return Atomics.load(this.store.words, this.root + field); // no step: it decides nothing
  }

  /**
   * Runs `body` under the lock, as one transaction. It must not call the user's code.
   *
   * @param isPatient If not, this gives up when the lock is slow to come, and returns nothing.
   */
  transact<T>(body: () => T): T;
  transact<T>(body: () => T, isPatient: boolean): T | undefined;
  transact<T>(body: () => T, isPatient = true): T | undefined {
    return this.store.run(this.#section, body, isPatient) as T | undefined;
  }

  readonly #section = (body: () => unknown): unknown => {
    const { store } = this;
    this.hasChanged = this.wakesAllWorkers = false;
    let result;
    try {
      store.begin();
      result = body();
      store.commit();
    } catch (error) {
      // After any other error the heap may be half changed, and the lock has it repaired.
      if (!(error instanceof LatchworkError)) throw error;
      store.abort();
      this.#leave();
      throw error;
    }
    this.#leave();
    return result;
  };

  /** A transaction that others may be waiting for. */
  announce<T>(body: () => T): T {
    return this.transact(() => {
      this.hasChanged = true;
      return body();
    });
  }

  /** Deciding here whom to wake means that no transaction can forget to. */
  #leave(): void {
    const phase = this.get(Root.PHASE);
    const unattended = this.get(Root.READY) !== 0 && this.get(Root.SPINNER) === 0;
    const hasWork = phase === Phase.STOPPING || (phase === Phase.RUNNING && unattended);
    const wakeWorkers = (hasWork || this.wakesAllWorkers) && this.work.advance();
    const wakeOthers = this.hasChanged && this.change.advance();
    this.store.leave();
    if (wakeWorkers) this.work.notify(); // step: Wake
    if (wakeOthers) this.change.notify(); // step: Wake
  }

  /** Under the lock: no job runs, and none waits but in a paused queue. */
  get isIdle(): boolean {
    const numWaiting = this.get(Root.READY) + this.get(Root.NUM_OWN_READY);
    return numWaiting + this.get(Root.NUM_RUNNING) + this.get(Root.NUM_HELD) === 0;
  }

  /** Under the lock: how many free workers would find a job now. It stops counting at `most`. */
  numTakeable(most: number): number {
    const { words } = this.store;
    let count = 0;
    for (let at = this.get(Root.READY); at !== 0 && count < most; at = words[at + LINKS]) {
      count += words[at + Queue.TYPE] === QueueType.SERIAL ? 1 : words[at + Queue.LENGTH];
    }
    return count;
  }

  /** A pool that is stopping stays disabled: no worker might be left to run the job. */
  setEnabled(enabled: boolean): void {
    this.announce(() => {
      // step: SetEnabled | NoChange
      if (this.get(Root.PHASE) !== Phase.STOPPING) this.#enable(enabled);
    });
  }

  /** Only the owner moves the phase. Starting enables, and stopping disables. */
  setPhase(phase: Phase): void {
    this.announce(() => {
      // step: Start | Open | Stop | Close
      this.store.set(this.root + Root.PHASE, phase);
      this.store.set(this.root + Root.WAS_STARTED, 1);
      // Broadcasts may have waited for the start.
      if (phase === Phase.RUNNING) this.wakesAllWorkers = true;
      else this.#enable(phase === Phase.STARTING);
      // Paused queues, or a failed start, would leave these waiting for ever.
      if (phase === Phase.STOPPED) this.#cancelPending(NO_CONTENTS);
    });
  }

  /** Disables the pool and cancels every pending job, before any worker can take another. */
  cancelAll(): void {
    this.announce(() => {
      // step: CancelAll
      this.#enable(false);
      this.#cancelPending(NO_CONTENTS);
    });
  }

  /** The same, when the owner is about to terminate every worker. */
  giveUp(reason: Contents): void {
    this.announce(() => {
      // step: GiveUp
      this.#enable(false);
      this.#cancelPending(reason);
    });
  }

  /** For a dynamic pool that can start no worker. Returns false if no job was waiting for one. */
  failPending(reason: Contents): boolean {
    return this.announce(() => {
      // step: FailPending | NoChange
      if (this.get(Root.READY) === 0) return false;
      this.#cancelPending(reason);
      return true;
    });
  }

  #enable(enabled: boolean): void {
    this.store.set(this.root + Root.ENABLED, Number(enabled));
    if (!enabled) this.store.add(this.root + Root.DISABLES, 1);
  }

  #cancelPending(reason: Contents): void {
    for (const queue of this.store.members(this.root + Root.QUEUES, Queue.ALL_LINKS)) {
      this.cancelBehind(queue, 0, reason);
    }
  }

  /** Throws away the results of threads that have ended. Their jobs still run. */
  orphan(hasEnded: (thread: number) => boolean): void {
    this.announce(() => {
      const { store } = this;
      for (const results of store.members(this.root + Root.RESULT_QUEUES)) {
        if (!hasEnded(store.words[results + Results.THREAD])) continue;
        for (const list of [results + Results.LIST, results + Results.BORROWED])
          for (const result of store.members(list)) this.discard(list, result);
        store.set(results + Results.ORPHANED, 1);
        this.closeIfDone(results);
        store.commit();
      }
    });
  }

  // All that follows runs under the lock.

  /** Whether `job` is still unsettled, and has this message for its input. */
  needsInput(job: number, sender: number, serial: number): boolean {
    const { words } = this.store;
    const kind = this.store.kindAt(job);
    if (kind !== Kind.PENDING && kind !== Kind.RUNNING) return false;
    return words[job + Job.SENDER] === sender && words[job + Job.SIZE] === serial;
  }

  /** Commits the removal of a record from its list. */
  discard(list: number, record: number): void {
    this.store.remove(list, record);
    this.store.free(record);
    this.store.commit();
  }

  /** Frees an empty result queue, if no more can come. */
  closeIfDone(results: number): boolean {
    const { words } = this.store;
    if (words[results + Results.UNSETTLED] + words[results + Results.BORROWED] !== 0) return false;
    this.store.remove(this.root + Root.RESULT_QUEUES, results);
    this.store.free(results);
    return true;
  }

  /** Moves `queue` behind all others, so that a waiting thread need look only at the last few. */
  noteChange(queue: number): void {
    const { store, root } = this;
    if (store.words[queue + Queue.WATCHER] === 0) return;
    store.add(root + Root.LAST_CHANGE, 1);
    store.set(queue + Queue.CHANGED, this.get(Root.LAST_CHANGE));
    if (store.words[queue + Queue.ALL_LINKS] === 0) return;
    store.remove(root + Root.QUEUES, queue, Queue.ALL_LINKS);
    store.append(root + Root.QUEUES, queue, Queue.ALL_LINKS);
  }

  /** Takes a pending job out of its queue. The caller then calls {@link review}. */
  dequeue(queue: number, job: number): void {
    const { store } = this;
    const { words } = store;
    if (words[queue + Queue.LENGTH] >= words[queue + Queue.CAPACITY]) {
      this.hasChanged = true;
      this.noteChange(queue);
    }
    if (words[queue + Queue.BATCH_END] === job) {
      store.set(queue + Queue.BATCH_END, words[job + LINKS + 1]);
    }
    store.remove(queue + Queue.JOBS, job);
    store.add(queue + Queue.LENGTH, -1);
    store.add(this.root + Root.NUM_PENDING, -1);
  }

  /** Keeps a queue on the ready list just while any worker may take its first job. */
  review(queue: number): void {
    const { store } = this;
    const { words } = store;
    const isFree = words[queue + Queue.HOLDER] === 0;
    const isReady = isFree && words[queue + Queue.PAUSED] === 0 && words[queue + Queue.LENGTH] > 0;
    // It has drained, or a pause has taken effect.
    const type = words[queue + Queue.TYPE];
    if (isFree && !isReady && type === QueueType.SERIAL) this.noteChange(queue);
    if (Number(isReady) === words[queue + Queue.IS_READY]) return;
    store.set(queue + Queue.IS_READY, Number(isReady));
    if (type === QueueType.OWN) store.add(this.root + Root.NUM_OWN_READY, isReady ? 1 : -1);
    // At the back, which is why no queue starves.
    else if (isReady) store.append(this.root + Root.READY, queue);
    else store.remove(this.root + Root.READY, queue);
  }

  /** Commits the cancellation of a pending job. */
  cancel(job: number, reason = NO_CONTENTS): void {
    const queue = this.store.words[job + Job.QUEUE];
    this.dequeue(queue, job);
    this.review(queue);
    this.settle(job, Status.CANCELLED, reason, 0);
  }

  /** Cancels the jobs of a queue that are behind `last`, or all of them if that is 0. */
  cancelBehind(queue: number, last: number, reason?: Contents): void {
    const link = last === 0 ? queue + Queue.JOBS : last + LINKS;
    for (let job; (job = this.store.words[link]) !== 0;) this.cancel(job, reason);
  }

  /** Frees a deleted queue, which no worker holds. */
  dropQueue(queue: number, reason?: Contents): void {
    const { store, root } = this;
    this.cancelBehind(queue, 0, reason);
    store.remove(root + Root.QUEUES, queue, Queue.ALL_LINKS);
    if (store.words[queue + Queue.TYPE] === QueueType.SERIAL) store.add(root + Root.NUM_QUEUES, -1);
    store.free(queue);
  }

  /** Requests a stop of a running job. A kill after this leaves nothing to undo. */
  requestStop(job: number): void {
    const { words } = this.store;
    const word = words[job + Job.STOP_WORD];
    if (word <= 0) words[job + Job.STOP_WORD] = STOP_REQUESTED;
    else if (Atomics.exchange(words, word, 1) === 0) Atomics.notify(words, word); // no step: see models/stop/
  }

  /** Turns a job that is in no queue or slot into a result, and commits. Every job ends here. */
  settle(job: number, status: Status, contents: Contents, now: number): void {
    const { store } = this;
    const results = store.words[job + Job.RESULT_QUEUE];
    store.add(results + Results.UNSETTLED, -1);
    this.hasChanged = true;
    const { f64 } = store.heap;
    const times = (job + Job.TIMES) >> 1;
    const waited = f64[times + Times.STARTED] - f64[times + Times.ENQUEUED];
    const ran = now - f64[times + Times.STARTED];
    f64[times + Times.ENDED] = now;
    if (store.words[results + Results.ORPHANED] === 0) {
      store.append(results + Results.LIST, toResult(store, job, status, contents));
    } else {
      store.free(job);
      this.closeIfDone(results);
    }
    store.commit();
    countJob(store.heap.f64, this.root, status, waited, ran);
  }
}
