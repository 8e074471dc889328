/**
 * What one thread waits for besides results: room in a queue, and states such as a drained queue.
 * A wait on a queue is looked at only when that queue has changed, so it costs other jobs nothing.
 */
import { Line } from '../../core/wait-async.js';
import { JobQueue } from '../state/job-queue.js';
import { Queue, Root } from '../state/layout.js';
import type { PoolState } from '../state/pool-state.js';
import type { PendingJob } from './pending-job.js';

/** A wait for a state of the pool, or of one queue. */
export interface Waiter {
  readonly queue?: JobQueue | undefined;
  /** Under the lock. */
  isMet(): boolean;
  /** Called after the results that were ready by then have been delivered. */
  end(error?: Error): void;
}

/** All that waits on one queue, or on the pool if there is none. */
class Waits {
  readonly queue: JobQueue | undefined;
  /** Calls that wait for room, in order. Jobs for the front of the queue are served first. */
  readonly front = new Line();
  readonly back = new Line();
  readonly waiters = new Set<Waiter>();

  constructor(queue: JobQueue | undefined) {
    this.queue = queue;
  }

  get hasCalls(): boolean {
    return !this.front.isEmpty || !this.back.isEmpty;
  }
}

export class Backlog {
  readonly #state: PoolState;
  readonly #offer: (job: PendingJob) => boolean;
  /** By queue id, or 0. */
  readonly #all = new Map<number, Waits>();
  /** Those whose calls are to be tried again, and those whose waiters are to be checked. */
  readonly #toRetry = new Set<Waits>();
  readonly #toCheck = new Set<Waits>();
  #lastChange = 0;
  #epoch = 0;

  /** @param offer Submits a job, and says whether it was then accepted or refused for good. */
  constructor(state: PoolState, offer: (job: PendingJob) => boolean) {
    this.#state = state;
    this.#offer = offer;
  }

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  /** Whether any call waits for room in `queue`. */
  hasCalls(queue: JobQueue): boolean {
    return this.#all.get(queue.id)?.hasCalls ?? false;
  }

  /** Under the lock: whether any call waits for a queue that is not paused. */
  get hasUnpausedCalls(): boolean {
    for (const { queue, hasCalls } of this.#all.values()) {
      if (hasCalls && queue?.peek(Queue.PAUSED) === 0) return true;
    }
    return false;
  }

  /** Whether `job` would overtake an earlier call. */
  isBehind({ queue, atFront }: PendingJob): boolean {
    const waits = this.isEmpty ? undefined : this.#all.get(queue.id);
    return waits !== undefined && (atFront ? !waits.front.isEmpty : waits.hasCalls);
  }

  #open(queue: JobQueue | undefined): Waits {
    let waits = this.#all.get(queue?.id ?? 0);
    if (!waits) this.#all.set(queue?.id ?? 0, (waits = new Waits(queue)));
    return waits;
  }

  #closeIfEmpty(waits: Waits): void {
    if (waits.hasCalls || waits.waiters.size > 0) return;
    this.#all.delete(waits.queue?.id ?? 0);
    this.#toRetry.delete(waits);
    this.#toCheck.delete(waits);
  }

  addCall(job: PendingJob): void {
    const waits = this.#open(job.queue);
    const line = job.atFront ? waits.front : waits.back;
    // Room may have come since it found none.
    if (line.isEmpty) this.#toRetry.add(waits);
    job.withdraw = () => {
      job.withdraw = undefined;
      // A drain waits for this call too.
      this.#toCheck.add(waits);
      line.leave(place);
      this.#closeIfEmpty(waits);
    };
    const run = () => {
      if (this.#offer(job)) job.withdraw?.();
    };
    const place = line.join({ run, done: false });
  }

  addWaiter(waiter: Waiter): void {
    const waits = this.#open(waiter.queue);
    waits.waiters.add(waiter);
    this.#toCheck.add(waits);
  }

  /** Returns false if it has ended already. */
  removeWaiter(waiter: Waiter): boolean {
    const waits = this.#all.get(waiter.queue?.id ?? 0);
    if (!waits?.waiters.delete(waiter)) return false;
    this.#closeIfEmpty(waits);
    return true;
  }

  /** Has the next look attend to the waits on one queue, or to all. */
  markChanged(id?: number): void {
    for (const waits of id === undefined ? this.#all.values() : [this.#all.get(id)]) {
      if (!waits) continue;
      this.#toRetry.add(waits);
      this.#toCheck.add(waits);
    }
  }

  /** Under the lock: notes what has changed. Removes the waiters that are met, and returns their ends. */
  check(): (() => void)[] {
    const ends: (() => void)[] = [];
    if (this.isEmpty) return ends;
    const state = this.#state;
    const epoch = (state.get(Root.DISABLES) + state.get(Root.DELETES)) | 0;
    if (epoch !== this.#epoch) this.markChanged();
    else for (const id of JobQueue.changedSince(state, this.#lastChange)) this.markChanged(id);
    this.#epoch = epoch;
    this.#lastChange = state.get(Root.LAST_CHANGE);
    for (const waits of this.#toCheck) {
      const { queue, waiters } = waits;
      for (const waiter of waiters) {
        if (waiter.isMet() && waiters.delete(waiter)) ends.push(() => waiter.end());
      }
      // The pool's changes, and those of a deleted queue, are in no list: they are always checked.
      if (queue && !queue.isDeleted) {
        queue.watch();
        this.#toCheck.delete(waits);
      }
      this.#closeIfEmpty(waits);
    }
    return ends;
  }

  /** Submits all that there is room for, in the queues that have changed. */
  flush(): void {
    if (this.#toRetry.size === 0) return;
    // A copy, as a call that cannot get the lock marks its queue again.
    for (const waits of [...this.#toRetry]) {
      this.#toRetry.delete(waits);
      waits.front.advance();
      waits.back.advance();
    }
  }

  /** For when the pool can change no more. */
  failWaiters(error: Error): void {
    for (const waits of this.#all.values()) {
      for (const waiter of waits.waiters) if (this.removeWaiter(waiter)) waiter.end(error);
    }
  }
}
