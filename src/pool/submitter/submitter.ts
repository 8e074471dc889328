/**
 * One thread's side of a pool. One sleep, on the pool's changes, serves all that the thread waits
 * for: results, room, drains, and on the owner the supervision of the workers.
 */
import { onGiveUpLater } from '../../core/deadlines.js';
import { hasDied } from '../../core/deaths.js';
import { DisabledError, ThreadDiedError, UsageError } from '../../core/errors.js';
import { Attached, defineHandle } from '../../core/handles.js';
import {
  checkWaitOptions,
  hasFired,
  reasonOf,
  timedOut,
  type WaitOptions,
} from '../../core/options.js';
import type { Park, Protocol } from '../../core/protocol.js';
import { self } from '../../core/self.js';
import { checkBlockingCall, waitSync } from '../../core/wait-sync.js';
import { hardwareConcurrency } from '../../platform/system-thread.js';
import { timestamp } from '../../platform/timers.js';
import { Lingerer, type Patience } from '../../sync/helpers/lingerer.js';
import type { JobQueue } from '../state/job-queue.js';
import { Phase, Root } from '../state/layout.js';
import { PoolState } from '../state/pool-state.js';
import { ResultQueue, type Verdict } from '../state/result-queue.js';
import type { Message, Payload } from '../transport/payload.js';
import { BroadcastRoute, type PoolInfo, type Route } from '../transport/route.js';
import { Backlog } from './backlog.js';
import type { PendingJob } from './pending-job.js';
import { ResultDispatcher } from './results.js';
import { Turns } from './turns.js';

/** A thread that submits without ever yielding still collects its results this often. */
const COLLECT_INTERVAL = 256;

// The results of tiny jobs often lead to more such jobs, which end sooner than a sleep would.
/** Some twenty microseconds: time for a spinning worker to take a small job and finish it. */
const SPINNING: Patience = { first: 100, next: 40 };
/** The most results that a turn spins for, which holds up the event loop for about a millisecond. */
const MAX_LEAD = 128;
/** After a job of more milliseconds than this, a spin would only take a core from the workers. */
const MAX_TINY_RUN_TIME = 0.1;

/** The owner's part in each look at the pool. */
export interface Supervision {
  /** Under the lock. */
  inspect(): void;
  /** After it. */
  tend(isBlocked: boolean): void;
  /** Whether a running job waits for an input that only this thread's event loop can send. */
  readonly needsEventLoop: boolean;
}

export class Submitter {
  readonly state: PoolState;
  readonly info: PoolInfo;
  readonly backlog: Backlog;
  readonly results: ResultDispatcher;
  /** On the owner, set while the pool has workers. */
  supervision: Supervision | undefined;
  /** On the owner of a dynamic pool, which does nothing until it is sent somewhere or has a job. */
  onUse: ((hasJob: boolean) => void) | undefined;
  route: Route;
  /** On a worker: the id of the queue whose job it runs, and what it must finish before it ends. */
  runningQueue = 0;
  readonly cleanups = new Set<Promise<unknown>>();
  /** Jobs submitted since the event loop last came round to this pool. */
  numSinceTurn = 0;
  readonly #resultQueue: ResultQueue;
  readonly #turns = new Turns(() => this.#takeTurn());
  readonly #spin = new Lingerer(
    SPINNING,
    () => this.results.numAwaited - this.#resultQueue.numUnsettled,
  );
  readonly #maySpin = hardwareConcurrency() > 1;
  /** The last turn had the result of a tiny job, so another is due in place of a sleep. */
  #isSpinning = false;
  #isBlocking = false;
  #numRetried = 0;
  #wasIdle = true;
  /** The last attempt at the lock ran out of patience. */
  #isLockSlow = false;

  static {
    defineHandle(
      Submitter,
      'PoolSubmitter',
      ({ state, info, onUse }) => {
        onUse?.(false);
        return { buffer: state.store.heap.buffer, info };
      },
      ({ parts }: Attached<{ buffer: SharedArrayBuffer; info: PoolInfo }>) =>
        new Submitter(new PoolState(parts.buffer), parts.info),
    );
  }

  constructor(state: PoolState, info: PoolInfo) {
    this.state = state;
    this.info = info;
    this.backlog = new Backlog(state, (job) => this.#retry(job));
    this.#resultQueue = new ResultQueue(state, info.owner === self.id, info.isDynamic);
    this.results = new ResultDispatcher(info.name, this.#resultQueue, () => this.route);
    this.route = new BroadcastRoute(state, info, (header, outcome) =>
      this.receive({ header, outcome }),
    );
  }

  /** Takes a result that has come as a message. */
  receive(message: Message): void {
    this.results.receive(message);
    this.wake();
  }

  /** Submits `job` if that needs no wait. It throws if the job cannot be stored or sent. */
  offer(job: PendingJob, isPatient: boolean): Verdict {
    this.results.prepare(job);
    if (++this.numSinceTurn % COLLECT_INTERVAL === 0 && !this.#isLockSlow) this.#look(true);
    if (isPatient && this.backlog.isBehind(job)) this.retryCalls(job.queue);
    const verdict = this.backlog.isBehind(job) ? 'full' : this.#submit(job, isPatient);
    if (verdict !== 'disabled') this.onUse?.(true);
    return verdict;
  }

  #submit(job: PendingJob, isPatient: boolean): Verdict {
    const payload = job.payload as Payload;
    payload.spillIfCrowded(this.state);
    const beforeCommit = this.route.prepare(payload);
    job.id = this.results.jobs.nextId();
    const verdict = this.#resultQueue.submit(job, payload, timestamp(), isPatient, beforeCommit); // step: Submit | NoChange
    this.#isLockSlow = verdict === 'busy';
    if (verdict === 'busy') {
      this.backlog.markChanged(job.queue.id);
      this.wake();
    }
    if (verdict !== 'success') return verdict;
    this.results.jobs.add(job);
    job.payload = undefined;
    payload.release();
    payload.detachCopied();
    this.#attend();
    try {
      this.route.accepted?.(payload, job.at);
    } catch (error) {
      this.cancel(job);
      throw error;
    }
    return verdict;
  }

  /** Has `job`, which found no room, wait for it. */
  waitForRoom(job: PendingJob): void {
    job.payload?.trim();
    job.disables ??= job.queue.racyDisables;
    // The first in line is tried once more, as the sleep may have missed the room that came since.
    if (!this.backlog.isBehind(job)) this.wake();
    this.backlog.addCall(job);
    this.#attend();
  }

  /** Tries the calls that wait for room in `queue`, or in any, without waiting for a turn. */
  retryCalls(queue?: JobQueue): void {
    this.backlog.markChanged(queue?.id);
    this.backlog.flush();
  }

  #retry(job: PendingJob): boolean {
    try {
      // One signal may end many calls. Those behind must not slip in as the first one leaves.
      if (job.signal && hasFired(job.signal)) throw reasonOf(job.signal);
      const verdict = this.#submit(job, this.#isBlocking);
      if (verdict === 'disabled') throw this.refusal();
      if (verdict !== 'success') return false;
      job.onAdmitted?.();
      // Workers that keep up let one flush go on for the whole backlog.
      if (++this.#numRetried % COLLECT_INTERVAL === 0) {
        this.#collect();
        this.wake();
      }
    } catch (error) {
      job.settle(false, error);
      // A drain may have been waiting for this call.
      this.wake();
    }
    return true;
  }

  /** Why the pool has no workers, as in `The pool is stopped`. */
  get whyStopped(): string {
    const hasRun = this.state.racyGet(Root.WAS_STARTED) !== 0;
    return `${this.info.name} ${hasRun ? 'is stopped' : 'is not started'}`;
  }

  /** Throws if a job of this pool, or of `queue`, would wait in `call` for its own end. */
  checkNotOwnJob(call: string, queue?: JobQueue): void {
    if (queue ? this.runningQueue !== queue.id : this.runningQueue === 0) return;
    throw new UsageError(`${call} would wait for the job that calls it, and so never end`);
  }

  refusal(): DisabledError {
    const { state, info } = this;
    const phase = state.racyGet(Root.PHASE);
    let why = `${info.name} or this queue of it was disabled or deleted`;
    if (state.racyGet(Root.ENABLED) === 0) {
      if (phase === Phase.STOPPED) why = this.whyStopped;
      else why = `${info.name} ${phase === Phase.STOPPING ? 'is stopping' : 'is disabled'}`;
    }
    return new DisabledError(`${why}, so the job was not accepted`);
  }

  cancel(job: PendingJob): boolean {
    this.wake();
    return job.at !== 0 && this.#resultQueue.cancel(job);
  }

  /** Ends a call that has timed out or been aborted. */
  abandon(job: PendingJob, reason: unknown): void {
    if (job.isSettled) return;
    job.settle(false, reason);
    this.cancel(job);
    job.withdraw?.();
  }

  /**
   * Resolves once `isMet`, which runs under the lock, and after the results that were ready by then.
   *
   * @param queue The queue on whose changes alone that depends, if there is one.
   */
  async until(
    call: string,
    options: WaitOptions | undefined,
    isMet: () => boolean,
    queue?: JobQueue,
  ): Promise<void> {
    checkWaitOptions(options);
    if (options?.timeout === 0 && !this.state.transact(isMet)) throw timedOut(call, 0);
    return new Promise((resolve, reject) => {
      const end = (error?: Error) => {
        cancel();
        if (error) reject(error);
        else resolve();
      };
      const waiter = { queue, isMet, end };
      const cancel = onGiveUpLater(call, options, (reason) => {
        if (!this.backlog.removeWaiter(waiter)) return;
        reject(reason);
        this.wake();
      });
      this.backlog.addWaiter(waiter);
      this.wake();
    });
  }

  /** The blocking form of {@link until}. */
  untilSync(
    call: string,
    options: WaitOptions | undefined,
    isMet: () => boolean,
    queue?: JobQueue,
  ): void {
    checkBlockingCall(call, options);
    let outcome: { error: Error | undefined } | undefined;
    const waiter = { queue, isMet, end: (error?: Error) => void (outcome = { error }) };
    this.backlog.addWaiter(waiter);
    try {
      this.block(call, options, () => outcome !== undefined);
    } finally {
      this.backlog.removeWaiter(waiter);
    }
    if (outcome?.error) throw outcome.error;
  }

  /**
   * Blocks until `isDone`, and does meanwhile all that the event loop would have done.
   *
   * @param job The one job whose results matter, if the wait is not for all.
   */
  block(
    call: string,
    options: WaitOptions | undefined,
    isDone: () => boolean,
    job?: PendingJob,
  ): void {
    const wasBlocking = this.#isBlocking;
    this.#isBlocking = true;
    try {
      waitSync(call, this.#blockUntil(call, isDone, job), options);
    } finally {
      this.#isBlocking = wasBlocking;
      this.wake();
    }
  }

  *#blockUntil(call: string, isDone: () => boolean, job?: PendingJob): Protocol<void> {
    for (;;) {
      const park = this.#look(false) as Park;
      const canGoOn = this.results.deliver(false) || (job && this.results.deliverEarly(job));
      if (isDone()) return;
      if (!canGoOn || this.supervision?.needsEventLoop) {
        throw new UsageError(
          `Here, a value that travels as a message needs the event loop: await ${call}`,
        );
      }
      yield park;
    }
  }

  /** Makes sure that changes will be heard. Whatever was checked under the lock since then counts. */
  #attend(): void {
    if (!this.#turns.isAsleep) this.wake();
    if (this.#mustHold()) this.#turns.hold(true);
  }

  /** Looks at the pool in a later turn, so that a loop of awaited jobs starves no timer. */
  wake(): void {
    this.#turns.soon();
  }

  /** Settles the jobs that have ended, without waiting for a turn. */
  deliverNow(): void {
    this.#look(false);
  }

  #takeTurn(): void {
    this.numSinceTurn = 0;
    const { numAwaited } = this.results;
    // For half of the jobs, so that the workers have the rest to go on with.
    if (this.#isSpinning && numAwaited > 0) this.#spin.linger(Math.min(numAwaited >> 1, MAX_LEAD));
    const park = this.#look(false);
    this.#isSpinning = this.#maySpin && (this.results.lastRunTime ?? Infinity) <= MAX_TINY_RUN_TIME;
    if (!park || this.#isSpinning) this.wake();
    else if (!this.supervision && !this.#isWaiting()) this.#turns.cancel();
    else this.#turns.after(park);
    // The turn that is due keeps the thread alive, and saves ending a hold that the next job renews.
    if (!this.#isSpinning) this.#turns.hold(this.#mustHold());
  }

  /** Collects results and acts on the state of the pool. Returns the sleep that may follow. */
  #look(quietly: boolean): Park | undefined {
    const { state, info } = this;
    const isOrphaned = info.owner !== self.id && hasDied(info.owner);
    if (isOrphaned) state.setPhase(Phase.STOPPED);
    const park = this.#collect();
    this.#isLockSlow = !park;
    if (!park) return undefined;
    this.supervision?.tend(this.#isBlocking);
    this.backlog.flush();
    if ((!this.results.deliver(quietly) && quietly) || this.#resultQueue.hasGivenBack) this.wake();
    if (isOrphaned) {
      const error = new ThreadDiedError(`The thread that made ${info.name} has ended`);
      this.results.failAll(error);
      this.backlog.failWaiters(error);
    }
    return park;
  }

  #collect(): Park | undefined {
    return this.state.transact(this.#collectLocked, this.#isBlocking); // step: Collect
  }

  readonly #collectLocked = (): Park => {
    this.results.collect(this.backlog.check());
    this.supervision?.inspect();
    this.#wasIdle = this.state.isIdle;
    return this.state.change.prepare();
  };

  #isWaiting(): boolean {
    return this.results.isAwaited || !this.backlog.isEmpty;
  }

  /** Jobs keep the process alive, unless they wait for this very thread to start the pool. */
  #mustHold(): boolean {
    if (this.supervision) return this.#isWaiting() || !this.#wasIdle;
    return this.info.owner !== self.id && this.#isWaiting();
  }
}
