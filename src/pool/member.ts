/** One worker, as the pool's owner sees it. */
import { ThreadDiedError, TimeoutError } from '../core/errors.js';
import { after, type Cancel } from '../core/deadlines.js';
import { messageOf } from '../thread/carry.js';
import { Child, type ChildOptions } from '../thread/child.js';
import type { Entry } from '../thread/entry.js';
import { Outcome, Seat } from './board/layout.js';
import { SeatRef } from './board/seat-ref.js';
import { clock } from './board/tally.js';
import { reasonFor, type Parcel } from './cargo.js';
import type { Client } from './client.js';
import { drain, type InputParcel, type ToOwner, type ToWorker } from './messages.js';
import type { WorkerInput, WorkerResult } from './worker.js';

/** A worker that is busy reads no messages, so it gets at most this many that it did not ask for. */
const MAX_UNREAD = 1024;

/** How every worker of a pool is started. */
export interface Recipe {
  readonly entry: Entry;
  readonly attributes: ChildOptions;
  readonly hooks: Omit<WorkerInput, 'client' | 'seat'>;
  readonly startTimeout: number;
}

export interface MemberEvents {
  ready(member: Member): void;
  wants(member: Member, key: string): void;
  sends(parcel: Parcel): void;
  /** It takes no more jobs. Without an `error`, that is because the pool is stopping. */
  retired(member: Member, error: { readonly cause: unknown } | undefined): void;
  /** Its thread is gone. */
  ended(member: Member, result: WorkerResult): void;
}

export class Member {
  readonly id: number;
  readonly name: string;
  readonly position: number;
  readonly born = performance.now();
  readonly seat: SeatRef;
  state: 'loading' | 'working' | 'dismissed' | 'gone' = 'loading';
  wasReady = false;
  /** Whether it ever took a job. Valid once it has retired. */
  hasWorked = false;
  readonly #client: Client;
  readonly #child: Child;
  readonly #events: MemberEvents;
  #numSent = 0;
  /** The job that is being timed, by its number among this worker's, and its limit. */
  #claims = 0;
  #limit = Infinity;
  #deadline: number;
  #cancelTimer: Cancel | undefined;

  constructor(client: Client, recipe: Recipe, position: number, events: MemberEvents) {
    this.#client = client;
    this.#events = events;
    this.position = position;
    this.name = `${client.info.name}-${position}`;
    this.seat = SeatRef.create(client.board);
    const input: WorkerInput = { ...recipe.hooks, client, seat: this.seat.at };
    try {
      const options = { ...recipe.attributes, role: 'pool', name: this.name, input };
      this.#child = new Child(recipe.entry, options);
    } catch (error) {
      this.seat.vacate(undefined, 0);
      throw error;
    }
    this.id = this.#child.id;
    this.#child.keepAlive(false);
    this.#child.port.listen((message) => this.#hear(message as ToOwner));
    this.#deadline = this.#setTimer(recipe.startTimeout);
    this.#child.onEnd((outcome) => {
      this.fetch();
      if (outcome.ok) this.#end(undefined, outcome.value as WorkerResult);
      else this.#end({ cause: outcome.error }, undefined);
    });
  }

  fetch(): void {
    drain(this.#child.port, (message: ToOwner) => this.#hear(message));
  }

  #hear(message: ToOwner): void {
    if (message.kind === 'result') this.#events.sends(message.parcel);
    else if (message.kind === 'want') this.#events.wants(this, message.key);
    else if (message.kind === 'leaving') this.#child.port.post('farewell' satisfies ToWorker);
    else if (this.state === 'loading') {
      this.state = 'working';
      this.wasReady = true;
      this.#setTimer(Infinity);
      this.#events.ready(this);
    }
  }

  /** Sends a copy of an input that this worker may come to need. */
  offer(input: InputParcel): void {
    const unread = (this.#numSent - this.seat.get(Seat.PARCELS_READ)) | 0;
    if (unread < MAX_UNREAD) this.send(input);
  }

  send(input: InputParcel): void {
    if (this.state !== 'working') return;
    this.#numSent++;
    this.#child.port.post(input satisfies ToWorker, input.parcel.transfer);
  }

  /** Under the lock. A job is timed from when this thread first sees it, as clocks differ. */
  inspect(): void {
    if (this.state !== 'working') return;
    const { limit } = this.seat;
    const claims = this.seat.get(Seat.CLAIMS);
    if (limit === this.#limit && (limit === Infinity || claims === this.#claims)) return;
    this.#claims = claims;
    this.#setTimer(limit);
  }

  #setTimer(limit: number): number {
    this.#cancelTimer?.();
    this.#cancelTimer = limit < Infinity ? after(limit, () => this.enforceLimit()) : undefined;
    this.#limit = limit;
    return (this.#deadline = performance.now() + limit);
  }

  /** Called by a timer, and by the polls of a blocked thread, whose timers do not fire. */
  enforceLimit(): void {
    if (this.#deadline === Infinity || performance.now() < this.#deadline) return;
    const [wasLoading, limit] = [this.state === 'loading', this.#limit];
    if (wasLoading) {
      this.fetch();
      if (this.state !== 'loading') return;
      const what = `${this.name} did not load its entry and set up within ${limit} ms`;
      this.dismiss(new TimeoutError(`${what}, which is the pool's startTimeout`));
      return;
    }
    this.#setTimer(Infinity);
    const error = new TimeoutError(
      `A job ran for over ${limit} ms, so ${this.name} was terminated`,
    );
    // The check and the dismissal are one step, so a job that was taken since is safe.
    if (this.seat.dismiss(Outcome.OVERRAN, reasonFor(error), clock(), this.#claims)) {
      this.#terminate(error);
    }
  }

  /** Terminates the worker, and fails its job with `error`. */
  dismiss(error: Error): void {
    if (this.state !== 'loading' && this.state !== 'working') return;
    if (this.seat.dismiss(Outcome.DIED, reasonFor(error), clock())) this.#terminate(error);
  }

  #terminate(cause: Error): void {
    if (this.state === 'dismissed') return;
    this.hasWorked = this.seat.get(Seat.CLAIMS) !== 0;
    this.#retire('dismissed', { cause });
    this.terminateIfLockedOut();
  }

  /** A dismissed worker is in the lock for microseconds at most, and never enters it again. */
  terminateIfLockedOut(): void {
    if (this.state !== 'dismissed' || this.#child.wasTerminated) return;
    if (this.seat.isLockedOut) void this.#child.terminate();
    else setTimeout(() => this.terminateIfLockedOut());
  }

  #retire(state: 'dismissed' | 'gone', error: { cause: unknown } | undefined): void {
    this.state = state;
    this.#setTimer(Infinity);
    this.#events.retired(this, error);
  }

  #end(error: { cause: unknown } | undefined, result: WorkerResult): void {
    const wasDismissed = this.state === 'dismissed';
    // Before the lock is taken: a wait for it polls, and must not find this worker still in use.
    this.state = 'gone';
    this.hasWorked = this.seat.get(Seat.CLAIMS) !== 0;
    this.seat.vacate(reasonFor(this.#deathOf(error?.cause)), clock());
    if (!wasDismissed) this.#retire('gone', error);
    this.#events.ended(this, result);
    this.#client.wake();
  }

  #deathOf(cause: unknown): ThreadDiedError {
    if (cause instanceof ThreadDiedError) return cause;
    const how = cause === undefined ? 'exited' : `failed: ${messageOf(cause)}`;
    return new ThreadDiedError(`${this.name} ${how}`, cause === undefined ? {} : { cause });
  }
}
