/** The owner's side of a pool: starting workers, replacing them, and the lifecycle's calls. */
import { onGiveUpLater, whileBlocked, type Cancel } from '../../core/deadlines.js';
import { deathsSeen, hasDied } from '../../core/deaths.js';
import { CancelledError, ThreadDiedError, TimeoutError } from '../../core/errors.js';
import type { WaitOptions } from '../../core/options.js';
import { channel } from '../../platform/diagnostics.js';
import { reportUncaught } from '../../platform/runtime.js';
import { holdEventLoop, now, releaseEventLoop } from '../../platform/timers.js';
import { warnOfError } from '../../thread/helpers/warnings.js';
import { messageOf } from '../../transport/errors.js';
import { Phase, Root } from '../state/layout.js';
import { countWorkerError } from '../state/metrics.js';
import type { PoolState } from '../state/pool-state.js';
import type { Submitter, Supervision } from '../submitter/submitter.js';
import { OwnerRoute } from '../transport/owner-route.js';
import { reasonFor } from '../transport/payload.js';
import type { PoolOptions, WorkerEvent } from '../types.js';
import { Autoscaler, type Scaling } from './autoscaler.js';
import {
  SupervisedWorker,
  type Loss,
  type WorkerEvents,
  type WorkerSpec,
} from './supervised-worker.js';

/** A position stays empty once this many workers in a row have failed there without taking a job, */
const MAX_FAILURES = 3;
/** each within this many milliseconds of its start. */
const MIN_UPTIME = 10_000;

export class Supervisor implements Supervision {
  readonly #submitter: Submitter;
  readonly #state: PoolState;
  readonly #spec: WorkerSpec;
  readonly #onWorkerError: PoolOptions['onWorkerError'];
  readonly #route: OwnerRoute;
  /** Only a dynamic pool has one. */
  readonly #autoscaler: Autoscaler | undefined;
  readonly #diagnostics = channel('latchwork:pool:worker');
  /** The workers whose threads a stop has to wait for. */
  readonly #awaited = new Set<SupervisedWorker>();
  /** By position: the worker that takes jobs there, and the run of failures. */
  readonly #workers: (SupervisedWorker | undefined)[] = [];
  readonly #failures: number[];
  #phase: Phase = Phase.STOPPED;
  #deaths = 0;
  #reviewsDue = 0;
  /** Why the workers are all being ended at once. No more are started after it. */
  #failure: { readonly cause: unknown; readonly ofJobs: Error } | undefined;
  #teardownFailure: { readonly cause: unknown } | undefined;
  /** Tells the lifecycle call in progress that its phase is over. */
  #onPhaseEnd: (() => void) | undefined;
  #lastCall: Promise<unknown> | undefined;
  #stopPolling: Cancel | undefined;

  constructor(
    submitter: Submitter,
    spec: WorkerSpec,
    scaling: Scaling | undefined,
    onWorkerError: PoolOptions['onWorkerError'],
  ) {
    this.#submitter = submitter;
    this.#state = submitter.state;
    this.#spec = spec;
    this.#onWorkerError = onWorkerError;
    this.#failures = new Array<number>(submitter.info.maxThreads).fill(0);
    submitter.route = this.#route = new OwnerRoute(submitter.state, submitter.info);
    if (!scaling) return;
    this.#autoscaler = new Autoscaler(scaling, submitter, () => this.#active);
    this.#setPhase(Phase.STARTING);
    this.#setPhase(Phase.RUNNING);
    submitter.onUse = (hasJob) => {
      if (this.#phase !== Phase.STOPPED) this.#supervise();
      // At once, so that the first job runs even if its caller goes on to compute or to block.
      if (hasJob && this.#state.racyGet(Root.NUM_THREADS) === 0) this.#review();
    };
  }

  /** The workers that take jobs, or are starting. */
  get #active(): SupervisedWorker[] {
    return this.#workers.filter((worker) => worker !== undefined);
  }

  /** Whether a call of `start` waits for workers. */
  get #isStarting(): boolean {
    return this.#onPhaseEnd !== undefined && this.#phase !== Phase.STOPPING;
  }

  /** The workers that the pool has even with no job. */
  get #floor(): number {
    return this.#autoscaler?.floor ?? this.#failures.length;
  }

  /** Stopped, with no lifecycle call under way. */
  get isAtRest(): boolean {
    return this.#phase === Phase.STOPPED && !this.#lastCall;
  }

  /** Lifecycle calls take turns. One that finds none ahead of it begins at once. */
  #inTurn(call: () => Promise<void>): Promise<void> {
    holdEventLoop();
    const turn = (this.#lastCall ? this.#lastCall.then(call, call) : call()).finally(() => {
      if (this.#lastCall === turn) this.#lastCall = undefined;
      releaseEventLoop();
    });
    return (this.#lastCall = turn);
  }

  start(call: string, options: WaitOptions | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      let stage: 'queued' | 'begun' | 'given up' = 'queued';
      // From the call on, as a slow stop may be ahead of it.
      const cancel = onGiveUpLater(call, options, (reason) => {
        if (stage === 'queued') reject(reason);
        else if (this.#isStarting) this.#fail(reason);
        stage = 'given up';
      });
      const started = this.#inTurn(async () => {
        const isUnderWay = this.#phase !== Phase.STOPPED && this.#autoscaler?.isWarm !== false;
        if (stage === 'given up' || isUnderWay) return;
        stage = 'begun';
        await this.#startWorkers();
        if (this.#failure) throw this.#failure.cause;
      });
      started.finally(cancel).then(resolve, reject);
    });
  }

  #startWorkers(): Promise<void> {
    this.#failures.fill(0);
    this.#failure = this.#teardownFailure = undefined;
    if (this.#autoscaler) this.#autoscaler.isWarm = true;
    this.#supervise();
    return this.#passThrough(this.#phase === Phase.STOPPED ? Phase.STARTING : this.#phase);
  }

  #supervise(): void {
    if (this.#submitter.supervision) return;
    this.#route.open();
    this.#submitter.supervision = this;
    this.#submitter.wake();
    // A thread that is blocked in any latchwork wait still hands out inputs and keeps time.
    this.#stopPolling = whileBlocked(() => {
      if (this.#state.store.isEntering) return;
      this.#state.transact(() => this.inspect());
      this.tend(true);
    });
  }

  /** @param cancel Whether pending jobs are cancelled and running ones asked to stop. */
  stop(cancel: boolean): Promise<void> {
    const refuseJobs = () => {
      if (this.#phase === Phase.STOPPED) return;
      if (cancel) this.#state.cancelAll();
      else this.#state.setEnabled(false);
      if (cancel) for (const worker of this.#workers) worker?.slot.interrupt();
    };
    // Now as well, as the call ahead may be a slow start, or a stop that this one cuts short.
    if (this.#lastCall) refuseJobs();
    return this.#inTurn(async () => {
      refuseJobs();
      if (this.#phase === Phase.STOPPED) return;
      await this.#passThrough(Phase.STOPPING);
      if (this.#teardownFailure) throw this.#teardownFailure.cause;
    });
  }

  /** Terminates every worker without waiting for it, and returns the error that names them. */
  force(reason: unknown): unknown {
    if (this.#phase === Phase.STOPPED) return reason;
    const names = [...this.#awaited].map(({ name, id }) => `${name} (thread ${id})`).join(', ');
    const terminated = `Terminated, as they had not ended: ${names}`;
    this.#fail(new ThreadDiedError(`${this.#submitter.info.name} was shut down. ${terminated}`));
    this.#awaited.clear();
    this.#review();
    return reason instanceof TimeoutError
      ? new TimeoutError(`${reason.message}. ${terminated}`)
      : reason;
  }

  #setPhase(phase: Phase): void {
    if (phase !== this.#phase) this.#state.setPhase(phase);
    this.#phase = phase;
  }

  /** Enters a passing phase, and resolves when the workers have brought it to an end. */
  #passThrough(phase: Phase): Promise<void> {
    return new Promise((resolve) => {
      this.#onPhaseEnd = resolve;
      this.#review(() => this.#setPhase(phase));
    });
  }

  #reach(phase: Phase): void {
    this.#setPhase(phase);
    if (phase === Phase.STOPPED) {
      this.#route.close();
      this.#submitter.supervision = undefined;
      this.#stopPolling?.();
      this.#autoscaler?.stop();
    }
    // As a waiter, so that every job has settled when the call does.
    const onPhaseEnd = this.#onPhaseEnd;
    this.#onPhaseEnd = undefined;
    if (onPhaseEnd)
      this.#submitter.backlog.addWaiter({ isMet: () => true, end: () => onPhaseEnd() });
    this.#submitter.wake();
  }

  /** Gives up on the pool: no job starts from now on, and no worker. */
  #fail(cause: unknown): void {
    if (this.#failure) return;
    const cancelled = this.#noWorkers(cause);
    const ofJobs =
      cause instanceof ThreadDiedError ? cause : new ThreadDiedError(cancelled.message, { cause });
    this.#failure = { cause, ofJobs };
    this.#review(() => {
      this.#state.giveUp(reasonFor(cancelled));
      for (const worker of this.#awaited) worker.terminate(ofJobs);
    });
  }

  #noWorkers(cause: unknown): CancelledError {
    return new CancelledError(`${this.#submitter.info.name} has no workers: ${messageOf(cause)}`, {
      cause,
    });
  }

  /**
   * Makes `change`, fills empty positions, and moves the phase on if the workers allow it. Any wait
   * for the lock may learn of a death and call this again. That review waits for this one to end.
   */
  #review(change?: () => void): void {
    const isNested = this.#reviewsDue++ > 0;
    try {
      change?.();
      if (!isNested) for (; this.#reviewsDue > 0; this.#reviewsDue--) this.#reviewOnce();
    } finally {
      if (!isNested) this.#reviewsDue = 0;
    }
  }

  #reviewOnce(): void {
    if (this.#phase === Phase.STOPPED) return;
    for (let position; (position = this.#vacancy()) >= 0 && this.#needsWorker();)
      this.#addWorker(position);
    const active = this.#active;
    const numWorking = active.filter(({ stage }) => stage === 'working').length;
    const { store, root } = this.#state;
    Atomics.store(store.words, root + Root.NUM_THREADS, active.length); // no step: it decides nothing
    Atomics.store(store.words, root + Root.NUM_STARTED, numWorking); // no step: it decides nothing
    if (this.#failure || this.#phase === Phase.STOPPING) {
      if (this.#awaited.size === 0 && this.#reviewsDue === 1) this.#reach(Phase.STOPPED);
    } else if (this.#isStarting && numWorking >= this.#floor) {
      this.#reach(Phase.RUNNING);
    }
  }

  #vacancy(): number {
    return this.#failures.findIndex((count, at) => count < MAX_FAILURES && !this.#workers[at]);
  }

  #needsWorker(): boolean {
    const autoscaler = this.#autoscaler;
    if (this.#failure || autoscaler?.isBackingOff) return false;
    if (this.#phase !== Phase.STOPPING && this.#active.length < this.#floor) return true;
    const isNeeded = () =>
      this.#state.get(Root.READY) !== 0 && (!autoscaler || autoscaler.demand > this.#active.length);
    return this.#state.transact(isNeeded); // step: CheckNeed
  }

  #addWorker(position: number): void {
    if (this.#autoscaler) this.#autoscaler.isWarm = true;
    try {
      const worker = new SupervisedWorker(this.#submitter, this.#spec, position, this.#events);
      this.#workers[position] = worker;
      this.#awaited.add(worker);
      this.#route.links.add(worker.link);
      // Its wait for the lock may have learnt of a loss that made the pool give up.
      if (this.#failure) worker.terminate(this.#failure.ofJobs);
    } catch (cause) {
      const name = `${this.#submitter.info.name}-${position}`;
      this.#countFailure({ name, position, wasReady: false }, { cause, isReported: false });
    }
  }

  /** For a worker that was lost before it was of any use. */
  #countFailure(
    { name, position, wasReady }: Pick<SupervisedWorker, 'name' | 'position' | 'wasReady'>,
    loss: Loss,
  ): void {
    const autoscaler = this.#autoscaler;
    const isStuck = ++this.#failures[position] >= MAX_FAILURES;
    if (this.#isStarting) {
      this.#fail(loss.cause);
    } else if (!autoscaler) {
      this.#report(name, loss);
      if (this.#failures.every((count) => count >= MAX_FAILURES)) this.#fail(loss.cause);
    } else {
      // A dynamic pool never gives up for good, as nobody may be there to start it again.
      const isFutile = isStuck || !wasReady;
      if (isFutile) this.#failures[position] = 0;
      const hasNone = isFutile && autoscaler.backOff();
      const isTold = hasNone && this.#state.failPending(reasonFor(this.#noWorkers(loss.cause)));
      if (!isTold) this.#report(name, loss);
    }
  }

  /** Makes sure that somebody hears of a loss. */
  #report(worker: string, { cause, isReported }: Loss): void {
    if (isReported) return;
    const state = this.#state;
    state.transact(() => countWorkerError(state.store.heap.f64, state.root));
    warnOfError(`${worker} failed while it ran no job`, cause);
    try {
      this.#onWorkerError?.(cause, { worker });
    } catch (error) {
      reportUncaught(error);
    }
  }

  readonly #events: WorkerEvents = {
    ready: (worker) => {
      this.#publish(worker, 'ready', undefined);
      this.#review();
    },
    left: (worker, loss) =>
      this.#review(() => {
        const { position } = worker;
        this.#workers[position] = undefined;
        this.#publish(worker, loss ? 'lost' : 'stopped', loss?.cause);
        const hasLasted =
          worker.hasWorked || (worker.wasReady && now() - worker.startTime > MIN_UPTIME);
        if (loss && (!hasLasted || this.#isStarting)) {
          this.#countFailure(worker, loss);
          return;
        }
        this.#failures[position] = 0;
        if (loss) this.#report(worker.name, loss);
      }),
    ended: (worker, failure) => {
      this.#route.links.delete(worker.link);
      this.#awaited.delete(worker);
      // No call waits for a retirement.
      if (!worker.hasRetired) this.#teardownFailure ??= failure;
      else if (failure) this.#report(worker.name, { cause: failure.cause, isReported: false });
      this.#review();
    },
  };

  #publish({ name }: SupervisedWorker, event: WorkerEvent['event'], error: unknown): void {
    const pool = this.#submitter.info.name;
    this.#diagnostics.publish({ pool, worker: name, event, error } satisfies WorkerEvent);
  }

  inspect(): void {
    for (const worker of this.#workers) if (worker?.stage !== 'gone') worker?.inspect();
    this.#autoscaler?.inspect();
  }

  tend(isBlocked: boolean): void {
    if (this.#deaths !== deathsSeen()) {
      this.#deaths = deathsSeen();
      this.#state.orphan(hasDied);
    }
    for (const worker of this.#workers) worker?.tend(isBlocked);
    this.#route.tend();
    if (this.#autoscaler?.tend(this.#phase === Phase.RUNNING)) this.#review();
  }

  get needsEventLoop(): boolean {
    return this.#route.needsEventLoop;
  }
}
