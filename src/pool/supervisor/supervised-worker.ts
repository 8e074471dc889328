/** One worker, as the pool's owner sees it. */
import { afterEvenIfBlocked, type Cancel } from '../../core/deadlines.js';
import { ThreadDiedError, TimeoutError } from '../../core/errors.js';
import { now, timestamp } from '../../platform/timers.js';
import { Child, type ChildOptions } from '../../thread/protocols/thread-child.js';
import { NO_SERVE, type Entry } from '../../thread/helpers/entry.js';
import type { Outcome } from '../../transport/channel.js';
import { messageOf, type PackedError } from '../../transport/errors.js';
import { NO_CONTENTS } from '../state/job-record.js';
import { Job, Slot, Status } from '../state/layout.js';
import { WorkerSlot } from '../state/worker-slot.js';
import type { Submitter } from '../submitter/submitter.js';
import { inputKey } from '../transport/input-store.js';
import { WorkerLink } from '../transport/owner-route.js';
import { reasonFor, type Header } from '../transport/payload.js';
import type { WorkerInput, WorkerResult } from '../worker/worker.js';

/** How every worker of a pool is started. */
export interface WorkerSpec {
  readonly entry: Entry;
  readonly attributes: ChildOptions;
  readonly hooks: Omit<WorkerInput, 'submitter' | 'slot'>;
  readonly startTimeout: number;
}

/** Why a worker takes no more jobs. */
export interface Loss {
  readonly cause: unknown;
  /** Whether a job or a call has failed with it, so that somebody knows. */
  readonly isReported: boolean;
}

export interface WorkerEvents {
  ready(worker: SupervisedWorker): void;
  /** It takes no more jobs. Without a `loss`, that is because its work has ended. */
  retired(worker: SupervisedWorker, loss: Loss | undefined): void;
  /** Its thread is gone. */
  ended(worker: SupervisedWorker, teardownError: PackedError | undefined): void;
}

export class SupervisedWorker {
  readonly name: string;
  readonly position: number;
  readonly startTime = now();
  readonly slot: WorkerSlot;
  readonly link: WorkerLink;
  stage: 'loading' | 'working' | 'fenced' | 'gone' = 'loading';
  wasReady = false;
  /** Whether it ever took a job. Valid once it has retired. */
  hasWorked = false;
  readonly #submitter: Submitter;
  readonly #child: Child;
  readonly #events: WorkerEvents;
  /** What its slot said at the last look: `claims` tells one job from the next. */
  #isReadySeen = false;
  #claimsSeen = 0;
  #limitSeen = Infinity;
  /** The `claims` of the job that the deadline is for, or 0. */
  #claimsTimed = 0;
  #cancelDeadline: Cancel | undefined;

  constructor(submitter: Submitter, spec: WorkerSpec, position: number, events: WorkerEvents) {
    this.#submitter = submitter;
    this.#events = events;
    this.position = position;
    this.name = `${submitter.info.name}-${position}`;
    this.slot = WorkerSlot.create(submitter.state);
    const input: WorkerInput = { ...spec.hooks, submitter, slot: this.slot.at };
    const onMessage = (header: Header, outcome: Outcome) => submitter.receive({ header, outcome });
    try {
      const options = { ...spec.attributes, role: 'pool', name: this.name, input, onMessage };
      this.#child = new Child(spec.entry, options);
    } catch (error) {
      this.slot.remove(NO_CONTENTS, 0);
      throw error;
    }
    this.link = new WorkerLink(this.#child.id, this.#child.channel);
    this.#child.keepAlive(false);
    this.#child.onEnd((outcome) => this.#end(outcome));
    this.#child.ready.then(() => submitter.wake(), ignore);
    this.#setDeadline(spec.startTimeout, () => this.#failStart(spec.startTimeout));
  }

  get id(): number {
    return this.#child.id;
  }

  #setDeadline(delay: number, callback: () => void = ignore): void {
    this.#cancelDeadline?.();
    this.#cancelDeadline = delay < Infinity ? afterEvenIfBlocked(delay, callback) : undefined;
  }

  /** Under the lock. */
  inspect(): void {
    const { slot } = this;
    const { store } = this.#submitter.state;
    this.#isReadySeen = slot.get(Slot.IS_READY) !== 0;
    this.#claimsSeen = slot.get(Slot.CLAIMS);
    this.#limitSeen = slot.limit;
    const job = slot.get(Slot.JOB);
    if (job === 0 || slot.get(Slot.WANTS_INPUT) === 0) return;
    store.set(slot.at + Slot.WANTS_INPUT, 0);
    this.link.request = inputKey(job, store.words[job + Job.SENDER], store.words[job + Job.SIZE]);
  }

  /** Acts on what {@link inspect} has seen. */
  tend(isBlocked: boolean): void {
    // Before the results that were collected with it are delivered.
    this.#child.flushOutput();
    if (this.stage === 'loading' && this.#isReadySeen) {
      // On Bun and Deno, only the event loop connects the port of a factory's worker.
      if (this.link.channel.port.isConnected || isBlocked) this.#becomeReady();
    }
    const claims = this.#limitSeen < Infinity ? this.#claimsSeen : 0;
    if (this.stage !== 'working' || claims === this.#claimsTimed) return;
    // A job is timed from when this thread first sees it, as clocks differ between threads.
    const limit = this.#limitSeen;
    this.#claimsTimed = claims;
    this.#setDeadline(limit, () => this.#overrun(claims, limit));
  }

  #becomeReady(): void {
    this.stage = 'working';
    this.wasReady = true;
    this.link.slot = this.slot;
    this.#setDeadline(Infinity);
    this.#events.ready(this);
  }

  #failStart(limit: number): void {
    const why = this.#child.awaitsServe ? NO_SERVE : 'did not load its entry and set up';
    const error = new TimeoutError(
      `Within the pool's startTimeout of ${limit} ms, ${this.name} ${why}`,
    );
    const isDue = () => this.slot.get(Slot.IS_READY) === 0;
    this.#fence(Status.DIED, { cause: error, isReported: false }, isDue);
  }

  #overrun(claims: number, limit: number): void {
    const error = new TimeoutError(
      `A job ran for over ${limit} ms, so ${this.name} was terminated`,
    );
    // The check and the fence are one step, so a job that was taken since is safe.
    const isDue = () => this.slot.get(Slot.JOB) !== 0 && this.slot.get(Slot.CLAIMS) === claims;
    this.#fence(Status.OVERRAN, { cause: error, isReported: true }, isDue);
  }

  /** Terminates the worker, and fails its job with `error`. */
  terminate(error: Error): void {
    this.#fence(Status.DIED, { cause: error, isReported: true }, () => true);
  }

  #fence(status: Status, loss: Loss & { cause: Error }, isDue: () => boolean): void {
    // Under the lock, as the wait for it polls, and may retire the worker meanwhile.
    const isFenced = this.slot.fence(status, reasonFor(loss.cause), timestamp(), () => {
      if ((this.stage !== 'loading' && this.stage !== 'working') || !isDue()) return false;
      this.hasWorked = this.slot.get(Slot.CLAIMS) !== 0;
      this.stage = 'fenced';
      return true;
    });
    if (!isFenced) return;
    this.#setDeadline(Infinity);
    this.#retire(loss);
    this.#terminateOnceLockedOut();
  }

  /** A fenced worker is in the lock for microseconds at most, and never enters it again. */
  #terminateOnceLockedOut(): void {
    if (this.stage !== 'fenced') return;
    if (this.slot.isLockedOut) void this.#child.terminate();
    else this.#setDeadline(1, () => this.#terminateOnceLockedOut());
  }

  #retire(loss: Loss | undefined): void {
    this.link.slot = this.link.request = undefined;
    this.#events.retired(this, loss);
  }

  #end(outcome: Outcome): void {
    const wasFenced = this.stage === 'fenced';
    // Before the lock is taken: a wait for it polls, and must not find this worker still in use.
    this.stage = 'gone';
    this.link.slot = undefined;
    this.#setDeadline(Infinity);
    const death = this.#deathOf(outcome);
    const { hadJob, hasWorked, wasReady } = this.slot.remove(reasonFor(death), timestamp());
    this.hasWorked = hasWorked;
    this.wasReady = wasReady;
    const loss = { cause: outcome.ok ? death : outcome.error, isReported: hadJob };
    // `Thread.exit` gives a result too, but not this one.
    const result = outcome.ok
      ? (outcome.value as Partial<WorkerResult> | null | undefined)
      : undefined;
    if (!wasFenced) this.#retire(result?.isPoolStopping ? undefined : loss);
    this.#events.ended(this, result?.teardownError);
    this.#submitter.wake();
  }

  #deathOf(outcome: Outcome): ThreadDiedError {
    if (outcome.ok) return new ThreadDiedError(`${this.name} was ended by Thread.exit`);
    const { error: cause } = outcome;
    if (cause instanceof ThreadDiedError) return cause;
    return new ThreadDiedError(`${this.name} failed: ${messageOf(cause)}`, { cause });
  }
}

const ignore = () => undefined;
