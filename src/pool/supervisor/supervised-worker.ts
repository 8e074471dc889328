/** One worker, as the pool's owner sees it. */
import { afterEvenIfBlocked, type Cancel } from '../../core/deadlines.js';
import { ThreadDiedError, TimeoutError } from '../../core/errors.js';
import { now, timestamp } from '../../platform/timers.js';
import { Child, type ChildOptions } from '../../thread/protocols/thread-child.js';
import { NO_SERVE, type Entry } from '../../thread/helpers/entry.js';
import type { Outcome } from '../../transport/channel.js';
import { messageOf, unpackError } from '../../transport/errors.js';
import { NO_CONTENTS } from '../state/job-record.js';
import { Job, Slot } from '../state/layout.js';
import { WorkerSlot, type Deadline, type Overrun } from '../state/worker-slot.js';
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
  /** It takes no more jobs. Without a `loss`, it has retired or the pool is stopping. */
  left(worker: SupervisedWorker, loss: Loss | undefined): void;
  /** Its thread is gone. `failure` is that of its teardown. */
  ended(worker: SupervisedWorker, failure: { readonly cause: unknown } | undefined): void;
}

export class SupervisedWorker {
  readonly name: string;
  readonly position: number;
  readonly startTime = now();
  readonly slot: WorkerSlot;
  readonly link: WorkerLink;
  stage: 'loading' | 'working' | 'retiring' | 'fenced' | 'gone' = 'loading';
  wasReady = false;
  hasRetired = false;
  /** Whether it ever took a job. Valid once it has left. */
  hasWorked = false;
  readonly #submitter: Submitter;
  readonly #child: Child;
  readonly #events: WorkerEvents;
  /** What its slot said at the last look. */
  #isReadySeen = false;
  #claimsSeen = 0;
  #wasBusy = false;
  /** No running job's deadline is earlier. The job that it was set for may have ended since. */
  #deadline: Deadline | undefined;
  #timed: Deadline | undefined;
  #cancelTimer: Cancel | undefined;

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
    this.#setTimer(spec.startTimeout, () => this.#failStart(spec.startTimeout));
  }

  get id(): number {
    return this.#child.id;
  }

  #setTimer(delay: number, callback: () => void = ignore): void {
    this.#cancelTimer?.();
    this.#cancelTimer = delay < Infinity ? afterEvenIfBlocked(delay, callback) : undefined;
  }

  /** Under the lock. */
  inspect(): void {
    const { slot } = this;
    const { store } = this.#submitter.state;
    this.#isReadySeen = slot.get(Slot.IS_READY) !== 0;
    // The list's tail, which is the latest job.
    const job = slot.get(Slot.JOBS + 1);
    const first = slot.setDeadlines(!this.#deadline && this.#timed !== undefined);
    if (job === 0 || (first && first.at < (this.#deadline?.at ?? Infinity))) this.#deadline = first;
    if (job === 0 || slot.get(Slot.WANTS_INPUT) === 0) return;
    store.set(slot.at + Slot.WANTS_INPUT, 0);
    this.link.request = inputKey(job, store.words[job + Job.SENDER], store.words[job + Job.SIZE]);
  }

  /** Under the lock: whether it has been at work since the last call. */
  checkUse(): boolean {
    const [wasBusy, claims] = [this.#wasBusy, this.#claimsSeen];
    this.#wasBusy = this.slot.isBusy;
    this.#claimsSeen = this.slot.get(Slot.CLAIMS);
    return wasBusy || this.#wasBusy || claims !== this.#claimsSeen;
  }

  /** Acts on what {@link inspect} has seen. */
  tend(isBlocked: boolean): void {
    // Before the results that were collected with it are delivered.
    this.#child.flushOutput();
    if (this.stage === 'loading' && this.#isReadySeen) {
      // On Bun and Deno, only the event loop connects the port of a factory's worker.
      if (this.link.channel.port.isConnected || isBlocked) this.#becomeReady();
    }
    const deadline = this.#deadline;
    if (this.stage !== 'working' || deadline === this.#timed) return;
    this.#timed = deadline;
    if (deadline) this.#setTimer(Math.max(0, deadline.at - now()), () => this.#overrun(deadline));
    else this.#setTimer(Infinity);
  }

  #becomeReady(): void {
    this.stage = 'working';
    this.wasReady = true;
    this.link.slot = this.slot;
    this.#setTimer(Infinity);
    this.#events.ready(this);
  }

  #failStart(limit: number): void {
    const why = this.#child.awaitsServe ? NO_SERVE : 'did not load its entry and set up';
    const error = new TimeoutError(
      `Within the pool's startTimeout of ${limit} ms, ${this.name} ${why}`,
    );
    const isDue = () => this.slot.get(Slot.IS_READY) === 0;
    this.#fence({ cause: error, isReported: false }, error, isDue);
  }

  #overrun({ at, limit }: Deadline): void {
    const { slot } = this;
    const what = `ran for over ${limit} ms, so ${this.name} was terminated`;
    const error = new TimeoutError(`A job ${what}`);
    const overrun = { time: Math.max(at, now()), reason: reasonFor(error) };
    // The check and the fence are one step, so a job that was taken since is safe.
    const isDue = () => slot.jobs.some((job) => slot.deadlineOf(job) === at);
    const ofOthers = new ThreadDiedError(`Another job ${what}`);
    this.#fence({ cause: error, isReported: true }, ofOthers, isDue, overrun);
    // If that job had ended, the next look finds the earliest deadline of the others.
    this.#deadline = undefined;
    this.#submitter.wake();
  }

  /** Terminates the worker, and fails its jobs with `error`. */
  terminate(error: Error): void {
    this.#fence({ cause: error, isReported: true }, error, () => true);
  }

  #fence(loss: Loss, ofJobs: Error, isDue: () => boolean, overrun?: Overrun): void {
    // Under the lock, as the wait for it polls, and may learn of the worker's end meanwhile.
    const isStillDue = () => {
      if (this.stage === 'fenced' || this.stage === 'gone' || !isDue()) return false;
      this.hasWorked = this.slot.get(Slot.CLAIMS) !== 0;
      this.stage = 'fenced';
      return true;
    };
    if (!this.slot.fence(reasonFor(ofJobs), timestamp(), isStillDue, overrun)) return;
    if (!this.hasRetired) this.#leave(loss);
    this.#terminateOnceLockedOut();
  }

  /** Has the worker tear down and end, if it is idle. Says whether it was. */
  retire(): boolean {
    const isStillDue = () => {
      if (this.stage !== 'working') return false;
      this.stage = 'retiring';
      return (this.hasRetired = true);
    };
    if (!this.slot.retire(isStillDue)) return false;
    // A teardown that has begun is not cut short by the end of the program.
    this.#child.keepAlive(true);
    this.#leave(undefined);
    return true;
  }

  /** A fenced worker is in the lock for microseconds at most, and never enters it again. */
  #terminateOnceLockedOut(): void {
    if (this.stage !== 'fenced') return;
    if (this.slot.isLockedOut) void this.#child.terminate();
    else this.#setTimer(1, () => this.#terminateOnceLockedOut());
  }

  #leave(loss: Loss | undefined): void {
    this.#setTimer(Infinity);
    this.link.slot = this.link.request = undefined;
    this.#events.left(this, loss);
  }

  #end(outcome: Outcome): void {
    const wasFenced = this.stage === 'fenced';
    // Before the lock is taken: a wait for it polls, and must not find this worker still in use.
    this.stage = 'gone';
    this.link.slot = undefined;
    this.#setTimer(Infinity);
    const death = this.#deathOf(outcome);
    const { hadJob, hasWorked, wasReady } = this.slot.remove(reasonFor(death), timestamp());
    this.hasWorked = hasWorked;
    this.wasReady = wasReady;
    const loss = { cause: outcome.ok ? death : outcome.error, isReported: hadJob };
    // `Thread.exit` gives a result too, but not this one.
    const result = outcome.ok
      ? (outcome.value as Partial<WorkerResult> | null | undefined)
      : undefined;
    const isLost = !wasFenced && !result?.isOrderly;
    if (!wasFenced && !this.hasRetired) this.#leave(isLost ? loss : undefined);
    const failure = result?.teardownError && { cause: unpackError(result.teardownError) };
    this.#events.ended(this, this.hasRetired && isLost ? loss : failure);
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
