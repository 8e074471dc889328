/** `Atomics` for one thread in one run: each operation is a step, and sleeps are emulated. */
import { hasDuties } from '../../core/deadlines.js';
import type { Poll } from '../../core/wait-sync.js';
import { DEATHS, LOAD, READ, STORE, UPDATE, WAKE_UPS, WRITE } from './access-log.js';
import type { Briefing } from './briefing.js';
import { CAVEATS } from './caveats.js';
import type { Clock, Timer } from './clock.js';
import { mix } from './hash.js';
import { AFTER, BLOCKED, DEQUEUE, DID, DIED, ENQUEUE, NOTIFY, READY, SPINNING } from './events.js';
import { HAS_POLLED, POLLS } from './events.js';
import { EXPIRE } from './moves.js';
import { ACCESSES, native, type Access, type AsyncWait, type IntegerArray } from './native.js';
import { captureStack } from './recorder.js';
import type { AtomicAction, Cell, Element } from './run.js';
import { SpinDetector } from './spin.js';
import type { Memory } from './state.js';
import type { Tracker } from './tracker.js';
import type { Turn } from './turn.js';
import { DEATH_LOG, NOWHERE, locationOf } from './wait-queues.js';

const OPERATIONS: readonly string[] = [...ACCESSES, 'wait', 'waitAsync', 'notify'];

/** A switch point. Returns the kind of move that ended it. */
export type Pause = (status: number, due?: number, flags?: number) => number;

type Outcome = Pick<AtomicAction, 'result' | 'waiter' | 'woken'>;

interface AsyncSleep {
  /** None for the death log. */
  readonly cell: Cell | undefined;
  readonly resolve: (outcome: string) => void;
  timer?: Timer;
}

export class VirtualAtomics {
  readonly spin: SpinDetector;
  readonly #turn: Turn;
  readonly #clock: Clock;
  readonly #pause: Pause;
  readonly #plainAccess: boolean;
  readonly #tracker: Tracker;
  readonly #copies: Memory['copies'];
  readonly #sleeps = new Map<number, AsyncSleep>();
  #numWaiters = 0;
  /** The location of the last blocking wait, if that ended in a poll. */
  #polledAt: number | undefined;

  constructor(turn: Turn, clock: Clock, pause: Pause, tracker: Tracker, briefing: Briefing) {
    this.#turn = turn;
    this.#clock = clock;
    this.#pause = pause;
    this.#plainAccess = briefing.settings.plainAccess;
    this.#tracker = tracker;
    this.#copies = briefing.copies;
    this.spin = new SpinDetector(tracker.buffers.shared);
  }

  access(op: Access, view: IntegerArray, index: number, a: unknown, b: unknown): Element {
    const cell = this.cellOf(view, index);
    if (!cell) {
      const result = native[op](view, index, a, b);
      if (!this.#isDeathLog(view)) return result;
      const publishes = op === 'compareExchange' && result === 0;
      this.#tracker.use(publishes ? UPDATE : LOAD, DEATHS + index, Number(result));
      if (publishes) this.#turn.emit(DIED, Number(b));
      return result;
    }
    const args = op === 'load' ? [] : op === 'compareExchange' ? [a, b] : [a];
    const perform = () => ({ result: native[op](view, index, a, b) });
    return this.#step(op, view, index, cell, args, perform).result;
  }

  notify(view: IntegerArray, index: number, count: unknown): number {
    const cell = this.cellOf(view, index);
    native.notify(view, index, 0);
    if (!cell) return 0;
    const limit = count === undefined ? Infinity : Math.max(Math.trunc(Number(count)) || 0, 0);
    return this.#step('notify', view, index, cell, count === undefined ? [] : [count], () => {
      this.#turn.emit(NOTIFY, locationOf(cell), limit);
      const woken = this.#turn.machine.woken.map(({ thread, id }) => {
        this.#tracker.use(STORE, id * 32 + thread, 0, WAKE_UPS);
        return thread;
      });
      this.#useQueue(cell, woken.length);
      return { result: woken.length, woken };
    }).result;
  }

  wait(view: IntegerArray, index: number, expected: unknown, ms: unknown, poll?: Poll): string {
    const cell = this.cellOf(view, index);
    if (!cell) return native.wait(view, index, expected, 0);
    const turn = this.#turn;
    // A poll's slice is no timeout, or it would make up for a lost wake-up.
    const timeout = poll ? poll.remaining : durationOf(ms);
    const { result, waiter } = this.#park('wait', view, index, cell, expected, timeout, poll);
    if (waiter === undefined) return result;
    const due = timeout === Infinity ? Infinity : this.#clock.now() + Math.ceil(timeout);
    // A parent does attend to its children at each slice, and keeps their deadlines.
    const polls = poll !== undefined && hasDuties();
    const flags = polls ? POLLS | (this.#polledAt === locationOf(cell) ? HAS_POLLED : 0) : 0;
    const move = this.#pause(BLOCKED, polls ? Math.min(due, this.#clock.nextDue) : due, flags);
    const isPoll = polls && move === EXPIRE && turn.machine.now < due;
    this.#polledAt = isPoll ? locationOf(cell) : undefined;
    if (!turn.machine.threads[turn.thread].sleep) {
      this.#wake(cell, waiter);
      return 'ok';
    }
    this.#dequeue(cell, waiter);
    const cause = isPoll
      ? 'poll'
      : move === EXPIRE
        ? 'timeout'
        : isStopped(poll)
          ? 'stop'
          : 'death';
    turn.record({ kind: 'expire', cause, ...cell, waiter });
    return 'timed-out';
  }

  waitAsync(view: IntegerArray, index: number, expected: unknown, ms: unknown): AsyncWait {
    const cell = this.cellOf(view, index);
    const timeout = durationOf(ms);
    if (!cell) this.#tracker.use(READ, DEATHS + index, bitsOf(native.load(view, index)));
    const { result, waiter } = cell
      ? this.#park('waitAsync', view, index, cell, expected, timeout)
      : this.#enqueue(view, index, DEATH_LOG, expected, timeout, false);
    if (waiter === undefined) return { async: false, value: result };
    const value = new Promise<string>((resolve) => {
      const sleep: AsyncSleep = { cell, resolve };
      this.#sleeps.set(waiter, sleep);
      if (!cell || timeout === Infinity) return;
      sleep.timer = this.#clock.after(timeout, () => this.#expire(waiter, cell, resolve));
      sleep.timer.endsWait = true;
    });
    return { async: true, value };
  }

  /** Resolves an async wait that was notified. */
  deliver(waiter: number): void {
    const sleep = this.#sleeps.get(waiter);
    this.#sleeps.delete(waiter);
    sleep?.timer?.close();
    if (sleep?.cell) this.#wake(sleep.cell, waiter);
    sleep?.resolve('ok');
  }

  /** Throws as `Atomics` would for a bad view or index. Gives nothing if the access is no step. */
  cellOf(view: IntegerArray, index: number): Cell | undefined {
    this.#turn.checkAlive();
    native.load(view, index);
    if (this.#isDeathLog(view)) return undefined;
    if (!(view.buffer instanceof SharedArrayBuffer)) {
      this.#rejectCopy(view.buffer);
      return undefined;
    }
    const buffer = this.#tracker.buffers.idOf(view.buffer);
    const size = view.BYTES_PER_ELEMENT;
    const byteOffset = view.byteOffset + (Math.trunc(index) || 0) * size;
    return { buffer, byteOffset, index: byteOffset / size };
  }

  /** A wait queue counts as part of its cell, which a change to it writes. */
  #useQueue({ buffer, byteOffset }: Cell, observed = 0): void {
    this.#tracker.use(WRITE, byteOffset, observed, buffer);
  }

  #wake(cell: Cell, waiter: number): void {
    this.#tracker.use(LOAD, waiter * 32 + this.#turn.thread, 0, WAKE_UPS);
    this.#turn.record({ kind: 'wake', ...cell, waiter });
  }

  #dequeue(cell: Cell, waiter: number): void {
    this.#useQueue(cell);
    this.#turn.emit(DEQUEUE, locationOf(cell), waiter);
  }

  #isDeathLog(view: IntegerArray): boolean {
    return view.buffer === this.#turn.board.parts.deaths.buffer;
  }

  #rejectCopy(buffer: ArrayBuffer): void {
    const name = this.#copies.find(([copy]) => copy === buffer)?.[1];
    if (name === undefined) return;
    this.#turn.refuse(`${name} is not on a SharedArrayBuffer, so each thread has its own copy`);
  }

  #step<T extends Outcome>(
    op: string,
    view: IntegerArray,
    index: number,
    cell: Cell,
    args: unknown[],
    perform: () => T,
  ): T {
    const turn = this.#turn;
    let hash = mix(mix(OPERATIONS.indexOf(op), cell.buffer), cell.byteOffset);
    for (const arg of args) hash = mix(hash, bitsOf(arg));
    const found = mix(hash, bitsOf(native.load(view, index)));
    // A repeat offers no switch, so the search does not branch on it.
    let repeat = this.spin.isRepeat(found, turn.machine.contextSwitches);
    if (repeat) turn.caveat(CAVEATS.spin);
    if (!repeat || this.spin.shouldYield()) {
      this.#pause(repeat ? SPINNING : READY);
      repeat = false;
    }

    turn.recorder?.notePlainWrites(turn.thread);
    const tracker = this.#tracker;
    const { buffer, byteOffset: from } = cell;
    const to = from + view.BYTES_PER_ELEMENT;
    const before = native.load(view, index);
    const digest = tracker.digest(buffer, view.buffer, from, to);
    const outcome = perform();
    const after = native.load(view, index);
    const kind = kindOf(op, args, before, after);
    const left = after === before ? digest : tracker.digest(buffer, view.buffer, from, to);
    // A notify touches only the wait queue.
    const ordinal = op === 'notify' ? -1 : tracker.atomic(kind, buffer, from, to, digest, left);
    if (!repeat || after !== before) {
      turn.emit(DID, mix(hash, bitsOf(before)), locationOf(cell), Number(after !== before), hash);
    }
    const side = turn.recorder?.sideOf(turn.thread, kind, { buffer, from, to }, ordinal);
    if (turn.recorder && (side || !repeat || this.spin.isWorthRecording())) {
      const action = { kind: 'atomic' as const, op, buffer, byteOffset: from, index: cell.index };
      const rest = { args, before, after, stack: captureStack() };
      turn.recorder.note(turn.thread, Object.assign(action, rest, outcome, side));
    }
    const blocks = op === 'wait' && outcome.waiter !== undefined;
    if (this.#plainAccess && !repeat && !blocks) this.#pause(AFTER);
    return outcome;
  }

  #park(
    op: 'wait' | 'waitAsync',
    view: IntegerArray,
    index: number,
    cell: Cell,
    expected: unknown,
    timeout: number,
    poll?: Poll,
  ): { result: string; waiter?: number } {
    const args = timeout === Infinity ? [expected] : [expected, timeout];
    return this.#step(op, view, index, cell, args, () => {
      this.#useQueue(cell);
      return this.#enqueue(view, index, locationOf(cell), expected, timeout, op === 'wait', poll);
    });
  }

  #enqueue(
    view: IntegerArray,
    index: number,
    location: number,
    expected: unknown,
    timeout: number,
    blocks: boolean,
    poll?: Poll,
  ): { result: string; waiter?: number } {
    const result = native.wait(view, index, expected, 0);
    if (result === 'not-equal' || timeout === 0) return { result };
    const waiter = ++this.#numWaiters;
    const stopCell = poll?.stopWords && this.cellOf(poll.stopWords, 0);
    const stop = stopCell ? locationOf(stopCell) : NOWHERE;
    if (stopCell) this.#tracker.use(READ, stopCell.byteOffset, +isStopped(poll), stopCell.buffer);
    const deaths = isStopped(poll) ? -1 : (poll?.deaths ?? Infinity);
    this.#turn.emit(ENQUEUE, location, waiter, Number(blocks), stop, deaths);
    return { result: 'asleep', waiter };
  }

  #expire(waiter: number, cell: Cell, resolve: AsyncSleep['resolve']): void {
    const turn = this.#turn;
    // Once notified, a wait can no longer time out.
    const isQueued = turn.machine.queues.has(locationOf(cell), turn.thread, waiter);
    this.#useQueue(cell, +isQueued);
    if (!isQueued) return;
    this.#dequeue(cell, waiter);
    turn.record({ kind: 'expire', cause: 'timeout', ...cell, waiter });
    this.#sleeps.delete(waiter);
    resolve('timed-out');
  }
}

/** `found` and `left` are the element before and after the operation. */
function kindOf(op: string, args: readonly unknown[], found: Element, left: Element): number {
  if (op === 'store') return STORE;
  if (op === 'compareExchange') return found === args[0] || found !== left ? UPDATE : LOAD;
  return op === 'load' || op.startsWith('wait') ? LOAD : UPDATE;
}

function durationOf(ms: unknown): number {
  const duration = Number(ms);
  return Number.isNaN(duration) ? Infinity : Math.max(duration, 0);
}

function isStopped(poll: Poll | undefined): boolean {
  return poll?.stopWords !== undefined && poll.stopWords[0] !== 0;
}

function bitsOf(value: unknown): number {
  if (typeof value === 'bigint') return Number(BigInt.asIntN(32, value ^ (value >> 32n)));
  return typeof value === 'number' ? value | 0 : 0;
}
