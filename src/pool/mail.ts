/** The way from letters in shared memory to settled promises, on the submitting thread. */
import { structuredWire } from '../codec/structured.js';
import { Writer } from '../codec/writer.js';
import { CancelledError, ThreadDiedError } from '../core/errors.js';
import { bindContext, channel } from '../platform/diagnostics.js';
import { unpackError, type PackedError } from '../thread/carry.js';
import type { InboxRef, Letter } from './board/inbox-ref.js';
import { Outcome } from './board/layout.js';
import { parcelKey, unwrap, type Parcel } from './cargo.js';
import type { Order } from './order.js';

/** What `diagnostics_channel` publishes as `latchwork:pool:job` on the submitting thread. */
export interface JobEvent {
  /** The pool's name. */
  readonly pool: string;
  /** The job's name. */
  readonly fn: string;
  /** `overran` is for a job that outran `maxRunTime`. */
  readonly outcome: 'returned' | 'threw' | 'cancelled' | 'died' | 'overran';
  /** What the job's result rejects with, if it does. */
  readonly error: unknown;
  /** Milliseconds from its acceptance to its start; 0 if it was cancelled. */
  readonly waitTime: number;
  /** Milliseconds from its start to its end; 0 if it was cancelled. */
  readonly runTime: number;
}

const NO_BYTES = new Uint8Array(0);
const OUTCOME_NAMES = ['returned', 'threw', 'cancelled', 'died', 'overran'] as const;

/** Where the parcels that letters name come from. */
export interface ParcelSource {
  /** Passes those that have arrived to {@link Mail.receive}, without the event loop. */
  fetch(): void;
  /** Whether nothing more can come from that worker. */
  isGone(sender: number): boolean;
}

/** Letters that were collected together, and what is to happen after them. */
interface Bundle {
  readonly letters: Letter[];
  readonly bytes: Uint8Array;
  readonly after: (() => void)[];
  next: number;
  behind: Bundle | undefined;
}

export class Mail {
  /** The run time in the last letter of the latest collection, if that had any. */
  lastRunTime: number | undefined;
  readonly #pool: string;
  readonly #source: ParcelSource;
  readonly #events = channel('latchwork:pool:job');
  readonly #orders = new Map<number, Order>();
  readonly #parcels = new Map<string, Parcel>();
  #first: Bundle | undefined;
  #last: Bundle | undefined;

  constructor(pool: string, source: ParcelSource) {
    this.#pool = pool;
    this.#source = source;
  }

  /** Whether any accepted job is unsettled, or anything is undelivered. */
  get isAwaited(): boolean {
    return this.#orders.size > 0 || this.#first !== undefined;
  }

  /** How many accepted jobs have not been delivered. */
  get numAwaited(): number {
    return this.#orders.size;
  }

  /** At the call, while the caller's context is current. */
  prepare(order: Order): void {
    if (!this.#events.hasSubscribers) return;
    order.publish = bindContext((event) => this.#events.publish(event));
  }

  expect(order: Order): void {
    this.#orders.set(order.ticket, order);
  }

  receive(parcel: Parcel): void {
    if (this.isAwaited) this.#parcels.set(parcelKey(parcel.sender, parcel.serial), parcel);
  }

  /** Under the lock. The calls in `after` are made once all letters so far are delivered. */
  collect(inbox: InboxRef, after: (() => void)[]): void {
    const letters: Letter[] = [];
    const out = Writer.take();
    inbox.collect(letters, out);
    this.lastRunTime = letters.at(-1)?.runTime;
    const bytes = letters.length > 0 ? out.slice() : NO_BYTES;
    out.release();
    if (letters.length + after.length === 0) return;
    const bundle = { letters, bytes, after, next: 0, behind: undefined };
    if (this.#last) this.#last.behind = bundle;
    else this.#first = bundle;
    this.#last = bundle;
  }

  /**
   * Delivers letters in order. Returns false if it had to stop early. A callback may call it again.
   *
   * @param quietly Stop before anything that would run the user's code.
   */
  deliver(quietly: boolean): boolean {
    for (let bundle; (bundle = this.#first);) {
      if (bundle.next < bundle.letters.length) {
        const letter = bundle.letters[bundle.next];
        const order = this.#orders.get(letter.ticket);
        if ((quietly && order?.isObserved) || !this.#isComplete(letter)) return false;
        bundle.next++;
        if (order) this.#open(letter, bundle.bytes, order);
      } else {
        if (quietly && bundle.after.length > 0) return false;
        if (!(this.#first = bundle.behind)) this.#last = undefined;
        for (const call of bundle.after) call();
      }
    }
    // A worker that was killed between its parcel and its letter leaves the parcel here.
    if (this.#orders.size === 0 && this.#parcels.size > 0) this.#parcels.clear();
    return true;
  }

  /** Whether the letter's parcel, if it has one, is here or will never be. */
  #isComplete({ sender, size }: Letter): boolean {
    if (sender === 0 || this.#parcels.has(parcelKey(sender, size))) return true;
    this.#source.fetch();
    return this.#parcels.has(parcelKey(sender, size)) || this.#source.isGone(sender);
  }

  #open(letter: Letter, bytes: Uint8Array, order: Order): void {
    const { outcome } = letter;
    let ok = outcome <= Outcome.RETURNED;
    let value;
    try {
      value = this.#read(letter, bytes);
      if (!ok)
        value =
          value === undefined ? this.#explain(letter, order) : unpackError(value as PackedError);
    } catch (error) {
      ok = false;
      value = error;
    }
    if (outcome === Outcome.REPORT) {
      if (ok) order.report(value);
      else order.settle(false, value);
      return;
    }
    this.#orders.delete(letter.ticket);
    order.settle(ok, value);
    const ran = outcome !== Outcome.CANCELLED;
    order.publish?.({
      pool: this.#pool,
      fn: order.fn,
      outcome: OUTCOME_NAMES[outcome - Outcome.RETURNED],
      error: ok ? undefined : value,
      waitTime: ran ? Math.max(0, letter.waitTime) : 0,
      runTime: ran ? Math.max(0, letter.runTime) : 0,
    } satisfies JobEvent);
  }

  #read({ sender, size, start }: Letter, bytes: Uint8Array): unknown {
    if (sender === 0) return size === 0 ? undefined : structuredWire.read(bytes, start, size);
    const key = parcelKey(sender, size);
    const parcel = this.#parcels.get(key);
    if (!parcel)
      throw new ThreadDiedError(`A worker of ${this.#pool} died, and its message is lost`);
    this.#parcels.delete(key);
    return unwrap(structuredWire, parcel);
  }

  /** The error of a letter that gives no reason. */
  #explain({ outcome }: Letter, { fn }: Order): Error {
    if (outcome === Outcome.CANCELLED) return new CancelledError(`Job ${fn} was cancelled`);
    return new ThreadDiedError(`Job ${fn} lost its worker, and may have run`);
  }

  /** For when no letter can come any more. */
  failAll(error: Error): void {
    for (const order of this.#orders.values()) order.settle(false, error);
    this.#orders.clear();
  }
}
