/**
 * One thread's side of a pool. One sleep, on the board's news, serves all that the thread waits
 * for: results, room, drains, and on the owner the care of the workers.
 */
import { hasDied } from '../core/deaths.js';
import { DisabledError, ThreadDiedError, UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { hasFired, reasonOf, type WaitOptions } from '../core/options.js';
import type { Park, Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { waitSync } from '../core/wait-sync.js';
import { Alarm } from './alarm.js';
import { Backlog } from './backlog.js';
import { Board } from './board/board.js';
import { InboxRef, type Verdict } from './board/inbox-ref.js';
import { Phase, Root } from './board/layout.js';
import { clock } from './board/tally.js';
import type { Cargo } from './cargo.js';
import { Mail } from './mail.js';
import type { PoolInfo } from './messages.js';
import type { Order } from './order.js';
import { Pace } from './pace.js';
import { RemotePost, type Post } from './post.js';

/** A thread that submits without ever yielding still empties its inbox this often. */
const HOUSEKEEPING_INTERVAL = 256;

/** The owner's part in each look at the board. */
export interface Supervisor {
  /** Under the lock. */
  inspect(): void;
  /** After it. A blocked thread gets no messages or timers, so it has more to do. */
  tend(isBlocked: boolean): void;
}

/** A wait for a state of the board. */
export interface Waiter {
  /** Under the lock. */
  isMet(): boolean;
  /** Called after the results that were ready by then have been delivered. */
  end(error?: Error): void;
}

export class Client {
  readonly board: Board;
  readonly info: PoolInfo;
  readonly backlog = new Backlog((order) => this.#retry(order));
  readonly mail: Mail;
  readonly waiters = new Set<Waiter>();
  /** On the owner, set while the pool has workers. */
  supervisor: Supervisor | undefined;
  post: Post;
  /** On a worker: the id of the lane whose job it runs, and what it must finish before it ends. */
  runningLane = 0;
  readonly chores = new Set<Promise<unknown>>();
  /** Jobs submitted since the event loop last came round to this pool. */
  numSinceTurn = 0;
  readonly #inbox: InboxRef;
  readonly #alarm = new Alarm(() => this.#turn());
  readonly #pace = new Pace(() => this.mail.numAwaited - this.#inbox.numUnsettled);
  #isBlocking = false;
  #numRetried = 0;
  #wasIdle = true;
  /** The last attempt at the lock ran out of patience. */
  #isShutOut = false;

  static {
    defineHandle(
      Client,
      'PoolClient',
      ({ board, info }) => ({ buffer: board.store.heap.buffer, info }),
      ({ parts }: Attached<{ buffer: SharedArrayBuffer; info: PoolInfo }>) =>
        new Client(new Board(parts.buffer), parts.info),
    );
  }

  constructor(board: Board, info: PoolInfo) {
    this.board = board;
    this.info = info;
    this.#inbox = new InboxRef(board, info.owner === self.id);
    this.mail = new Mail(info.name, {
      fetch: () => this.post.fetch(),
      isGone: (sender) => this.post.isGone(sender),
    });
    this.post = new RemotePost(board, info, (parcel) => {
      this.mail.receive(parcel);
      this.wake();
    });
  }

  /** Submits `order` if that needs no wait. It throws if the job cannot be stored or sent. */
  offer(order: Order, patient: boolean): Verdict {
    this.mail.prepare(order);
    if (++this.numSinceTurn % HOUSEKEEPING_INTERVAL === 0 && !this.#isShutOut) this.#look(true);
    if (patient) this.backlog.flush();
    return this.backlog.isBehind(order) ? 'full' : this.#submit(order, patient);
  }

  #submit(order: Order, patient: boolean): Verdict {
    const cargo = order.cargo as Cargo;
    cargo.spillIfCrowded(this.board);
    const accepting = this.post.prepare(cargo);
    const verdict = this.#inbox.submit(order, cargo, clock(), patient, accepting); // step: Submit | Touch?
    this.#isShutOut = verdict === 'busy';
    if (verdict === 'busy') this.wake();
    if (verdict !== 'success') return verdict;
    this.mail.expect(order);
    order.cargo = undefined;
    cargo.release();
    if (cargo.parcel) this.post.accepted({ job: order.at, parcel: cargo.parcel });
    this.attend();
    return verdict;
  }

  /** Has `order`, which found no room, wait for it. */
  queueUp(order: Order): void {
    order.cargo?.keep();
    order.disables ??= order.lane.racyDisables;
    this.backlog.add(order);
    this.attend();
  }

  #retry(order: Order): boolean {
    try {
      // One signal may end many calls. Those behind must not slip in as the first one leaves.
      if (order.signal && hasFired(order.signal)) throw reasonOf(order.signal);
      const verdict = this.#submit(order, this.#isBlocking);
      if (verdict === 'disabled') throw this.refusal();
      if (verdict !== 'success') return false;
      order.onAdmitted?.();
      // Workers that keep up let one flush go on for the whole backlog.
      if (++this.#numRetried % HOUSEKEEPING_INTERVAL === 0) {
        this.#collect();
        this.wake();
      }
    } catch (error) {
      order.settle(false, error);
      // A drain may have been waiting for this call.
      this.wake();
    }
    return true;
  }

  refusal(): DisabledError {
    const { board, info } = this;
    const phase = board.racyGet(Root.PHASE);
    let why = 'or this queue of it was disabled or deleted';
    if (board.racyGet(Root.ENABLED) === 0) {
      if (phase === Phase.STOPPED) why = 'is not started';
      else why = phase === Phase.STOPPING ? 'is stopping' : 'is disabled';
    }
    return new DisabledError(`${info.name} ${why}, so the job was not accepted`);
  }

  cancel(order: Order): boolean {
    this.wake();
    return order.at !== 0 && this.#inbox.cancel(order.at, order.ticket);
  }

  /** Ends a call that has timed out or been aborted. */
  abandon(order: Order, reason: unknown): void {
    if (order.isSettled) return;
    order.settle(false, reason);
    this.cancel(order);
    order.withdraw?.();
  }

  /** Makes sure that news will be heard. Whatever was checked under the lock since then counts. */
  attend(): void {
    if (!this.#alarm.isAsleep) this.wake();
    if (this.#mustHold()) this.#alarm.hold(true);
  }

  /** Looks at the board in a later turn, so that a loop of awaited jobs starves no timer. */
  wake(): void {
    this.#alarm.soon();
  }

  /** Settles the jobs that have ended, without waiting for a turn. */
  deliverNow(): void {
    this.#look(false);
  }

  #turn(): void {
    this.numSinceTurn = 0;
    const pace = this.#pace;
    pace.linger(this.mail.numAwaited);
    const park = this.#look(false);
    pace.note(this.mail.lastRunTime);
    if (!park || pace.isBrisk) this.wake();
    else if (!this.supervisor && !this.#isWaiting()) this.#alarm.cancel();
    else this.#alarm.after(park);
    // The turn that is due keeps the thread alive, and saves ending a hold that the next job renews.
    if (!pace.isBrisk) this.#alarm.hold(this.#mustHold());
  }

  /** Collects letters and acts on the state of the board. Returns the sleep that may follow. */
  #look(quietly: boolean): Park | undefined {
    const { board, info } = this;
    const isOrphaned = info.owner !== self.id && hasDied(info.owner);
    if (isOrphaned) board.setPhase(Phase.STOPPED);
    const park = this.#collect(); // step: Collect?
    this.#isShutOut = !park;
    if (!park) return undefined;
    this.supervisor?.tend(this.#isBlocking);
    this.backlog.flush();
    if (!this.mail.deliver(quietly) && quietly) this.wake();
    if (isOrphaned) this.#failAll();
    return park;
  }

  #collect(): Park | undefined {
    const { board } = this;
    if (this.#isBlocking) board.store.enter();
    else if (!board.store.tryEnter()) return undefined;
    try {
      this.mail.collect(this.#inbox, this.#takeMetWaiters());
      this.supervisor?.inspect();
      this.#wasIdle = board.isIdle;
      return board.listen();
    } finally {
      board.leave();
    }
  }

  #takeMetWaiters(): (() => void)[] {
    const ends = [];
    for (const waiter of this.waiters) {
      if (waiter.isMet() && this.waiters.delete(waiter)) ends.push(() => waiter.end());
    }
    return ends;
  }

  #failAll(): void {
    const error = new ThreadDiedError(`The thread that made ${this.info.name} has ended`);
    this.mail.failAll(error);
    for (const waiter of this.waiters) waiter.end(error);
    this.waiters.clear();
  }

  #isWaiting(): boolean {
    return this.mail.isAwaited || !this.backlog.isEmpty || this.waiters.size > 0;
  }

  /** Jobs keep the process alive, unless they wait for this very thread to start the pool. */
  #mustHold(): boolean {
    if (this.supervisor) return this.#isWaiting() || !this.#wasIdle;
    return this.info.owner !== self.id && this.#isWaiting();
  }

  /** Blocks until `isDone`, and does meanwhile all that the event loop would have done. */
  block(call: string, options: WaitOptions | undefined, isDone: () => boolean): void {
    const wasBlocking = this.#isBlocking;
    this.#isBlocking = true;
    try {
      waitSync(call, this.#until(call, isDone), options);
    } finally {
      this.#isBlocking = wasBlocking;
      this.wake();
    }
  }

  *#until(call: string, isDone: () => boolean): Protocol<void> {
    for (;;) {
      const park = this.#look(false) as Park;
      if (isDone()) return;
      if (!this.mail.deliver(false)) {
        throw new UsageError(
          `A result came as a message, which needs the event loop: await ${call}`,
        );
      }
      yield park;
    }
  }
}
