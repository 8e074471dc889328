import { copyBytes } from '../codec/writer.js';
import { copyWords, entryBytes, HASH, LOG_WORDS, LONG_COPY, VALUE_LENGTH } from './layout.js';
import { IN_CONTROL, IN_OVERFLOW, IN_SLOT } from './log-space.js';
import { SHORT_COPY } from './records.js';
import type { Store } from './store.js';

// A log's first word names its last record, or is 0. A record is named by its first word, times four,
// plus its area. It has these words, and then the old ones.
const PREVIOUS = 0;
const INDEX = 1;
const COUNT = 2;
const OLD = 3;

/** The words of a map's heap as they were before the change in progress, for a repair to put back. */
export class UndoLog<K, V> {
  readonly #store: Store<K, V>;
  /** The control word at which the open log starts, or 0. */
  #log = 0;
  #stripe = 0;
  #usedInControl = 0;
  #usedInSlot = 0;
  #usedInOverflow = 0;

  constructor(store: Store<K, V>) {
    this.#store = store;
  }

  /** Starts a change. If the last one left its log open, a repair has dealt with that. */
  begin(): void {
    this.#log = 0;
  }

  /** Saves the link that is about to lead to `entry`, or past it. */
  saveLink(entry: number, link: number): void {
    this.#save(entry, link, 1);
  }

  saveValue(entry: number): void {
    const words = (entryBytes(this.#store.heap.i32, entry) + 3) >>> 2;
    this.#save(entry, entry + VALUE_LENGTH, words - VALUE_LENGTH);
  }

  /** A change makes at most one record for each `entry`, and none is longer than that entry. */
  #save(entry: number, index: number, count: number): void {
    const { control, heap, logs } = this.#store;
    if (this.#log === 0) this.#open(entry);
    const record = this.#place(entry, OLD + count);
    const at = record >>> 2;
    const { i32: words, u8 } = logs.view(record & 3, at + OLD + count);
    words[at + PREVIOUS] = control[this.#log];
    words[at + INDEX] = index;
    words[at + COUNT] = count;
    if (count >= LONG_COPY) {
      copyBytes(heap.u8, index * 4, count * 4, u8, (at + OLD) * 4);
    } else if (count > SHORT_COPY && (record & 3) === IN_SLOT) {
      // The slots are the heap's prefix, so this copy needs no view of its own.
      const from = words.length + index;
      heap.withPrefix.copyWithin(at + OLD, from, from + count);
    } else {
      copyWords(heap.i32, index, count, words, at + OLD);
    }
    // The record is whole before it counts, and counts before the caller changes anything.
    control[this.#log] = record;
  }

  /** A change to several stripes has one log, so that one store commits it. */
  #open(entry: number): void {
    const { heap, logs, stripes } = this.#store;
    this.#stripe = stripes.of(heap.i32[entry + HASH]);
    this.#log = logs.startOf(this.#stripe);
    this.#usedInControl = 1;
    this.#usedInSlot = this.#usedInOverflow = 0;
  }

  #place(entry: number, length: number): number {
    const { logs, stripes } = this.#store;
    if (this.#usedInControl + length <= LOG_WORDS) {
      return ((this.#log + (this.#usedInControl += length) - length) << 2) | IN_CONTROL;
    }
    if (this.#usedInSlot + length <= logs.slotWords) {
      const slot = this.#stripe * logs.slotWords;
      return ((slot + (this.#usedInSlot += length) - length) << 2) | IN_SLOT;
    }
    // Other stripes may have writers too, but none of them uses this entry's place in the heap.
    const at = stripes.holdsAll ? (this.#usedInOverflow += length) - length : entry;
    return (at << 2) | IN_OVERFLOW;
  }

  commit(): void {
    if (this.#log !== 0) this.#store.control[this.#log] = 0;
  }

  /** Under every lock: undoes all that was not committed. It may be cut short and run again. */
  rollBack(): void {
    const { control, heap, logs, stripes } = this.#store;
    for (const stripe of stripes.all) {
      const log = logs.startOf(stripe);
      for (let record; (record = control[log]) !== 0;) {
        const at = record >>> 2;
        const count = logs.view(record & 3, at + OLD).i32[at + COUNT];
        const words = logs.view(record & 3, at + OLD + count).i32;
        copyWords(words, at + OLD, count, heap.i32, words[at + INDEX]);
        control[log] = words[at + PREVIOUS];
      }
    }
  }
}
