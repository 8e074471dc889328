import { LOG_WORDS, type EntryMemory } from './layout.js';
import { IN_CONTROL, IN_OVERFLOW, IN_SLOT } from './log-space.js';
import { SHORT_COPY, type Records } from './records.js';
import type { Store } from './store.js';

const STATE = 0;
/** The words of the record, or the size that a `popFront` found. */
const LENGTH = 1;
/** A double, in two words. */
const DEADLINE = 2;
const RECORD = 4;

// The states.
const EMPTY = 0;
/** The `set` has yet to bring the cache below its low watermark. */
export const TRIMMING = 1;
export const STORING = 2;
export const POPPING = 3;

/**
 * The call that a cache is in, for a repair to finish. An undo log would not do, as the room of
 * what a `set` has evicted is used again at once.
 */
export class RedoLog<K, V> {
  readonly #store: Store<K, V>;
  readonly #log: number;
  readonly #deadline: Float64Array;

  constructor(store: Store<K, V>) {
    this.#store = store;
    this.#log = store.logs.startOf(0);
    this.#deadline = new Float64Array(store.control.buffer, (this.#log + DEADLINE) * 4, 1);
  }

  get state(): number {
    return this.#store.control[this.#log + STATE];
  }

  get deadline(): number {
    return this.#deadline[0];
  }

  get sizeBeforePop(): number {
    return this.#store.control[this.#log + LENGTH];
  }

  /** Call it before the first change that would not be whole by itself. A second call does nothing. */
  open(records: Records, record: number, deadline: number, state = STORING): void {
    const { control } = this.#store;
    if (control[this.#log + STATE] !== EMPTY) return;
    const length = records.after(record) - record;
    const start = this.#startFor(length);
    if (length > SHORT_COPY) records.copyTo(record, this.#viewFor(length), start);
    else for (let i = 0, { i32 } = records; i < length; i++) control[start + i] = i32[record + i];
    control[this.#log + LENGTH] = length;
    this.#deadline[0] = deadline;
    control[this.#log + STATE] = state;
  }

  openPop(size: number): void {
    const { control } = this.#store;
    control[this.#log + LENGTH] = size;
    control[this.#log + STATE] = POPPING;
  }

  endTrimming(): void {
    this.#store.control[this.#log + STATE] = STORING;
  }

  commit(): void {
    this.#store.control[this.#log + STATE] = EMPTY;
  }

  /** Appends the record of an open log to `records`, and returns it. */
  copyTo(records: Records): number {
    const length = this.#store.control[this.#log + LENGTH];
    return records.copy(this.#viewFor(length).i32, this.#startFor(length), true);
  }

  #viewFor(length: number): EntryMemory {
    const { logs } = this.#store;
    const large = length <= logs.slotWords ? IN_SLOT : IN_OVERFLOW;
    return logs.view(RECORD + length <= LOG_WORDS ? IN_CONTROL : large, length);
  }

  #startFor(length: number): number {
    return RECORD + length <= LOG_WORDS ? this.#log + RECORD : 0;
  }
}
