import { hasDied } from '../core/deaths.js';
import { sharedWords, type Words } from '../core/memory.js';
import type { Park } from '../core/protocol.js';
import { self } from '../core/self.js';
import { EventCount } from '../sync/protocols/event-count.js';
import {
  FLIGHTS,
  FLIGHTS_KEPT,
  HASH,
  KEY_INFO,
  LAST_TICKET,
  VALUE_LENGTH,
  valueStart,
} from './layout.js';
import { Records } from './records.js';
import type { Table } from './table.js';

// The words of a flight's value.
const OWNER = 0;
const TICKET = 1;
export const FLIGHT_BYTES = 8;

/** Keys share these by their hashes, so the end of one flight wakes few waiters of others. */
const NUM_EVENTS = 256;

/** One call's attempts to get a missing key. Each sets `found`, `ticket` or `park`. */
export class Claim {
  /** The key's record, packed once, as a key may be an object that changes. */
  readonly key: Int32Array;
  /** Tells the key from all others. */
  readonly name: string;
  /** A copy of the entry, if it is there by now. */
  found: Records | undefined;
  /** Not 0 from when this call has the key's flight until it has given that up. */
  ticket = 0;
  /** The thread that computes, and the sleep that lasts until it has finished. */
  owner = 0;
  park: Park | undefined;
  /** How many deaths this thread knew of when it found the owner alive. */
  deaths = 0;

  constructor(records: Records) {
    this.key = records.i32.slice(0, records.end);
    this.name = this.key.subarray(KEY_INFO).join();
    records.release();
  }

  records(): Records {
    const records = Records.take();
    records.copy(this.key, 0, false);
    return records;
  }
}

/**
 * A flight marks a key whose value is being computed. It is an entry of the cache's table, but under
 * the complement of its key's hash, where no lookup of that key finds it. The caller has the lock.
 */
export class Flights {
  readonly #control: Words;
  readonly #table: Table;
  #events: Words | undefined;
  /** The events of the flights that the current call has removed. */
  #landed: number[] | undefined;

  constructor(control: Words, table: Table, events: Words | undefined) {
    this.#control = control;
    this.#table = table;
    this.#events = events;
  }

  /** Made when a call first waits, or the cache is shared. */
  get events(): Words {
    return (this.#events ??= sharedWords(NUM_EVENTS));
  }

  /** The link to the flight of the record's key, or a link to 0. */
  find(records: Records, record: number): number {
    const { i32 } = records;
    i32[record + HASH] ^= -1;
    const link = this.#table.find(records, record);
    i32[record + HASH] ^= -1;
    return link;
  }

  /** Appends the record of a flight for the first record's key, and returns it. */
  addRecord(records: Records): number {
    const record = records.copy(records.i32, 0, false);
    records.reserve(FLIGHT_BYTES / 4);
    records.i32[record + HASH] ^= -1;
    records.i32[record + VALUE_LENGTH] = FLIGHT_BYTES;
    records.i32[records.end + OWNER] = self.id;
    records.i32[records.end + TICKET] = 0;
    records.out.length += FLIGHT_BYTES;
    return record;
  }

  ownerOf(flight: number): number {
    return this.#table.heap.i32[this.#valueOf(flight) + OWNER];
  }

  ticketOf(flight: number): number {
    return this.#table.heap.i32[this.#valueOf(flight) + TICKET];
  }

  /** Makes a flight this thread's, and returns a ticket that tells it from earlier ones. */
  take(flight: number): number {
    const { i32 } = this.#table.heap;
    // 0 stands for no ticket.
    const ticket = (this.#control[LAST_TICKET] = (this.#control[LAST_TICKET] + 1) | 0 || 1);
    i32[this.#valueOf(flight) + TICKET] = ticket;
    i32[this.#valueOf(flight) + OWNER] = self.id;
    return ticket;
  }

  /** Announces a waiter. */
  watch(flight: number): Park {
    return new EventCount(this.events, this.#eventOf(flight)).prepare();
  }

  /** Removes the flight that `link` names, if it names one. */
  remove(link: number): void {
    const table = this.#table;
    if (table.heap.i32[link] === 0) return;
    const flight = table.unlink(link);
    (this.#landed ??= []).push(this.#eventOf(flight));
    table.free(flight);
    this.#control[FLIGHTS]--;
  }

  /** After the table has been emptied. */
  clear(): void {
    if (this.#control[FLIGHTS] !== 0) this.#landed = [...Array(NUM_EVENTS).keys()];
    this.#control[FLIGHTS] = 0;
  }

  /** Whether so many have been added since {@link removeDead} that a walk of the table is cheap. */
  get areMany(): boolean {
    const control = this.#control;
    return control[FLIGHTS] > 2 * control[FLIGHTS_KEPT] + (this.#table.bucketCount >> 4);
  }

  /** A dead thread's flight would otherwise stay until somebody asks for its key again. */
  removeDead(flights: readonly number[]): void {
    for (const flight of flights) {
      if (hasDied(this.ownerOf(flight))) this.remove(this.#table.linkTo(flight));
    }
    this.#control[FLIGHTS_KEPT] = this.#control[FLIGHTS];
  }

  /** A repair owes no wake-ups, as the death that it follows has woken every sleeper. */
  forgetLanded(): void {
    this.#landed = undefined;
  }

  get haveLanded(): boolean {
    return this.#landed !== undefined;
  }

  /** Ends the sleeps on the flights that were removed, and returns the events to notify. */
  advance(): EventCount[] {
    const [landed = [], events] = [this.#landed, this.#events];
    this.#landed = undefined;
    if (!events) return [];
    return landed.map((index) => new EventCount(events, index)).filter((event) => event.advance());
  }

  #eventOf(flight: number): number {
    return this.#table.heap.i32[flight + HASH] & (NUM_EVENTS - 1);
  }

  #valueOf(flight: number): number {
    return valueStart(this.#table.heap.i32, flight) >>> 2;
  }
}
