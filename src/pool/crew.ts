/** The owner's side of a pool: starting workers, replacing them, and the lifecycle's calls. */
import { addDeathProbe, deathsSeen, hasDied } from '../core/deaths.js';
import { CancelledError, ThreadDiedError, TimeoutError } from '../core/errors.js';
import { channel } from '../platform/diagnostics.js';
import { holdEventLoop, releaseEventLoop } from '../platform/timers.js';
import type { WaitOptions } from '../core/options.js';
import { messageOf, unpackError } from '../thread/carry.js';
import type { Board } from './board/board.js';
import { Phase, Root } from './board/layout.js';
import { reasonFor } from './cargo.js';
import type { Client, Supervisor } from './client.js';
import { onGiveUp } from './give-up.js';
import { Member, type MemberEvents, type Recipe } from './member.js';
import { OwnerPost } from './post.js';

/** A position stays empty once this many workers in a row have died young without taking a job. */
const MAX_STRIKES = 3;
const YOUNG = 10_000;

/** What `diagnostics_channel` publishes as `latchwork:pool:worker` on the owner's thread. */
export interface WorkerEvent {
  /** The pool's name. */
  readonly pool: string;
  /** The worker's name. */
  readonly worker: string;
  /** `lost` is for a worker that died, failed to start or was terminated. */
  readonly event: 'ready' | 'stopped' | 'lost';
  /** Why it was lost. */
  readonly error: unknown;
}

/** The crews of this thread that have workers. */
const active = new Set<Crew>();
let isProbing = false;

/** A thread that is blocked in any latchwork wait still hands out inputs and keeps time. */
function probeAll(): void {
  // A probe may itself wait for the lock, and that wait polls too.
  if (isProbing) return;
  isProbing = true;
  try {
    for (const crew of active) crew.probe();
  } finally {
    isProbing = false;
  }
}

export class Crew implements Supervisor {
  readonly #client: Client;
  readonly #board: Board;
  readonly #recipe: Recipe;
  readonly #post: OwnerPost;
  readonly #events = channel('latchwork:pool:worker');
  /** Every worker whose thread is not gone, and those of them that a stop has to wait for. */
  readonly #members = new Set<Member>();
  readonly #awaited = new Set<Member>();
  /** By position: the worker that takes jobs there, and the run of failures. */
  readonly #staff: (Member | undefined)[] = [];
  #strikes: number[] = [];
  #deaths = 0;
  #reviewsDue = 0;
  /** Why the workers are all being ended at once. No more are started after it. */
  #failure: { readonly cause: unknown } | undefined;
  #teardownFailure: { readonly cause: unknown } | undefined;
  /** Tells the lifecycle call in progress that its phase is over. */
  #onPhase: (() => void) | undefined;
  #lastCall: Promise<unknown> | undefined;

  constructor(client: Client, recipe: Recipe) {
    this.#client = client;
    this.#board = client.board;
    this.#recipe = recipe;
    client.post = this.#post = new OwnerPost(client.board, client.info, this.#members);
  }

  get #phase(): number {
    return this.#board.get(Root.PHASE);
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

  /** Enters a passing phase, and resolves when the workers have brought it to an end. */
  #pass(phase: Phase): Promise<void> {
    return new Promise((resolve) => {
      this.#onPhase = resolve;
      this.#board.setPhase(phase);
      this.#review();
    });
  }

  start(call: string, options: WaitOptions | undefined): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#phase !== Phase.STOPPED) return;
      this.#strikes = new Array<number>(this.#client.info.numThreads).fill(0);
      this.#failure = this.#teardownFailure = undefined;
      this.#post.open();
      this.#client.supervisor = this;
      this.#client.wake();
      active.add(this);
      addDeathProbe(probeAll);
      const started = this.#pass(Phase.STARTING);
      const cancel = onGiveUp(call, options, (cause) => {
        if (this.#phase === Phase.STARTING) this.#fail(cause);
      });
      await started;
      cancel();
      this.#throwIf(this.#failure);
    });
  }

  #throwIf(failure: { readonly cause: unknown } | undefined): void {
    if (failure) throw failure.cause;
  }

  /** @param cancel Whether pending jobs are cancelled and running ones asked to stop. */
  stop(cancel: boolean): Promise<void> {
    const close = () => {
      if (this.#phase === Phase.STOPPED) return;
      if (cancel) this.#board.cancelAll();
      else this.#board.setEnabled(false);
      if (cancel) for (const member of this.#staff) member?.seat.interrupt();
    };
    // Now as well, as the call ahead may be a slow start, or a stop that this one cuts short.
    if (this.#lastCall) close();
    return this.#inTurn(async () => {
      if (this.#phase === Phase.STOPPED) return;
      close();
      await this.#pass(Phase.STOPPING);
      this.#throwIf(this.#teardownFailure);
    });
  }

  /** Terminates every worker without waiting for it, and returns the error that names them. */
  force(reason: unknown): unknown {
    const names = [...this.#awaited].map(({ name, id }) => `${name} (thread ${id})`).join(', ');
    const terminated = `Terminated, as they had not ended: ${names}`;
    if (this.#phase === Phase.STOPPED) return reason;
    this.#fail(new ThreadDiedError(`${this.#client.info.name} was shut down. ${terminated}`));
    this.#awaited.clear();
    this.#review();
    return reason instanceof TimeoutError
      ? new TimeoutError(`${reason.message}. ${terminated}`)
      : reason;
  }

  /** Gives up on the pool: no job starts from now on, and no worker. */
  #fail(cause: unknown): void {
    if (this.#failure) return;
    this.#failure = { cause };
    const what = `${this.#client.info.name} has no workers`;
    const cancelled = new CancelledError(`${what}: ${messageOf(cause)}`, { cause });
    this.#board.cancelAll(reasonFor(cancelled));
    const died = cause instanceof ThreadDiedError ? cause : new ThreadDiedError(what, { cause });
    for (const member of [...this.#members]) member.dismiss(died);
    this.#review();
  }

  /** A wait for the lock inside a review may learn of a death, which calls for another. */
  #review(): void {
    if (this.#reviewsDue++ > 0) return;
    for (; this.#reviewsDue > 0; this.#reviewsDue--) this.#reviewOnce();
  }

  /** Fills empty positions, and moves the phase on if the workers allow it. */
  #reviewOnce(): void {
    if (this.#phase === Phase.STOPPED) return;
    for (let position = 0; position < this.#strikes.length; position++) {
      while (!this.#staff[position] && this.#needsWorker(position)) this.#hire(position);
    }
    const numStarted = this.#staff.filter((member) => member?.state === 'working').length;
    Atomics.store(this.#board.store.words, this.#board.root + Root.NUM_STARTED, numStarted);
    const phase = this.#phase;
    if (phase === Phase.STARTING && numStarted === this.#strikes.length && !this.#failure) {
      this.#reach(Phase.RUNNING);
    } else if (this.#awaited.size === 0 && this.#reviewsDue === 1) {
      this.#reach(Phase.STOPPED);
    }
  }

  #needsWorker(position: number): boolean {
    if (this.#failure || this.#strikes[position] >= MAX_STRIKES) return false;
    if (this.#phase !== Phase.STOPPING) return true;
    return this.#board.transact(() => this.#board.get(Root.READY) !== 0);
  }

  #hire(position: number): void {
    try {
      const member = new Member(this.#client, this.#recipe, position, this.#listener);
      this.#staff[position] = member;
      this.#members.add(member);
      this.#awaited.add(member);
    } catch (cause) {
      this.#strike(position, cause);
    }
  }

  #strike(position: number, cause: unknown): void {
    this.#strikes[position]++;
    const isHopeless = this.#strikes.every((strikes) => strikes >= MAX_STRIKES);
    if (isHopeless || this.#phase === Phase.STARTING) this.#fail(cause);
  }

  #reach(phase: Phase): void {
    this.#board.setPhase(phase);
    if (phase === Phase.STOPPED) {
      this.#post.close();
      this.#client.supervisor = undefined;
      active.delete(this);
    }
    // By way of the mail, so that every job has settled when the call does.
    const onPhase = this.#onPhase;
    this.#onPhase = undefined;
    if (onPhase) this.#client.waiters.add({ isMet: () => true, end: () => onPhase() });
    this.#client.wake();
  }

  readonly #listener: MemberEvents = {
    ready: (member) => {
      this.#publish(member, 'ready', undefined);
      this.#review();
      // It may have taken a job before this thread heard that it was ready.
      this.#client.wake();
    },
    wants: (member, key) => this.#post.request(member, key),
    sends: (parcel) => {
      this.#client.mail.receive(parcel);
      this.#client.wake();
    },
    retired: (member, error) => {
      const { position } = member;
      const isOrderly = !error && this.#phase === Phase.STOPPING;
      const cause = error ? error.cause : new ThreadDiedError(`${member.name} exited`);
      this.#staff[position] = undefined;
      this.#publish(member, isOrderly ? 'stopped' : 'lost', isOrderly ? undefined : cause);
      const isOld = member.wasReady && performance.now() - member.born > YOUNG;
      const isProven = this.#phase !== Phase.STARTING && (member.hasWorked || isOld);
      if (isProven) this.#strikes[position] = 0;
      else if (!isOrderly || !member.wasReady) this.#strike(position, cause);
      this.#review();
    },
    ended: (member, result) => {
      this.#members.delete(member);
      this.#awaited.delete(member);
      const error = result?.teardownError;
      if (error) this.#teardownFailure ??= { cause: unpackError(error) };
      this.#review();
    },
  };

  #publish({ name }: Member, event: WorkerEvent['event'], error: unknown): void {
    const pool = this.#client.info.name;
    this.#events.publish({ pool, worker: name, event, error } satisfies WorkerEvent);
  }

  inspect(): void {
    for (const member of this.#staff) member?.inspect();
  }

  tend(isBlocked: boolean): void {
    if (this.#deaths !== deathsSeen()) {
      this.#deaths = deathsSeen();
      this.#board.orphan(hasDied);
    }
    this.#post.tidy();
    if (!isBlocked) return;
    this.#post.fetch();
    for (const member of this.#members) {
      member.enforceLimit();
      member.terminateIfLockedOut();
    }
  }

  probe(): void {
    this.#board.transact(() => this.inspect());
    this.tend(true);
  }
}
