import { native } from '../codec/native.js';
import { Writer } from '../codec/writer.js';
import {
  copyWords,
  entryBytes,
  HASH,
  KEY,
  KEY_INFO,
  keyWords,
  LONG_COPY,
  VALUE_LENGTH,
  valueStart,
  type EntryMemory,
} from './layout.js';

const MAX_KEPT_BYTES = 2 ** 20;
/** Up to this many words, a loop is faster than `set`. */
export const SHORT_COPY = 20;

// Two, as a cache's call holds its input and its evictions at once.
let spare: Records | undefined;
let secondSpare: Records | undefined;

/**
 * A list of entries in private memory, called records: encoded before a lock is taken, or copied
 * out to be decoded after it is left. It belongs to its caller from `take` to `release`, so user
 * code that runs meanwhile and calls a container gets another.
 */
export class Records implements EntryMemory {
  readonly out = Writer.take();
  u8 = this.out.bytes;
  i32 = new Int32Array(this.u8.buffer, 0, this.u8.length >>> 2);

  // Views from the first record's hash on, to its end and to the end of the memory. Making one costs
  // as much as copying a few hundred bytes, and a cache copies a record twice.
  #first: Int32Array | undefined;
  #rest: Uint8Array | undefined;

  static take(): Records {
    const records = spare ?? new Records();
    spare = secondSpare;
    secondSpare = undefined;
    return records;
  }

  /** Call it at most once. Records that are never released are simply collected. */
  release(): void {
    this.out.length = 0;
    if (this.u8.length <= MAX_KEPT_BYTES) keep(this);
  }

  /** Where the next record will start. The first is at 0. */
  get end(): number {
    return this.out.length >>> 2;
  }

  after(record: number): number {
    return record + ((entryBytes(this.i32, record) + 3) >>> 2);
  }

  /** Makes room for more words after {@link end}. It may replace the views. */
  reserve(words: number): void {
    const { out } = this;
    out.reserve(words * 4);
    if (out.bytes === this.u8) return;
    this.i32 = new Int32Array(out.bytes.buffer, 0, out.bytes.length >>> 2);
    this.#first = this.#rest = undefined;
    this.u8 = out.bytes;
  }

  append(bytes: Uint8Array): void {
    const { out } = this;
    const { length } = bytes;
    out.reserve(length);
    out.bytes.set(bytes, out.length);
    out.length += length;
  }

  /** Pads what was written through {@link out} to a whole word. */
  align(): void {
    const { out } = this;
    this.reserve(1);
    while (out.length & 3) this.u8[out.length++] = 0;
  }

  /** Copies a record, except for its link. */
  copyTo(record: number, to: EntryMemory, entry: number): void {
    const { i32 } = this;
    const words = (entryBytes(i32, record) + 3) >>> 2;
    if (words > SHORT_COPY) {
      this.#copyLong(record, words, to, entry);
      return;
    }
    const target = to.i32;
    for (let i = HASH; i < words; i++) target[entry + i] = i32[record + i];
  }

  /** The same for an entry that has the record's key already. */
  copyValueTo(record: number, to: EntryMemory, entry: number): void {
    const { i32 } = this;
    const length = i32[record + VALUE_LENGTH];
    const start = KEY + keyWords(i32[record + KEY_INFO]);
    const end = start + ((length + 3) >>> 2);
    if (end - start > SHORT_COPY) {
      this.#copyLong(record, end, to, entry);
      return;
    }
    const target = to.i32;
    target[entry + VALUE_LENGTH] = length;
    for (let i = start; i < end; i++) target[entry + i] = i32[record + i];
  }

  #copyLong(record: number, words: number, to: EntryMemory, entry: number): void {
    if (record !== 0) {
      copyWords(this.i32, record + HASH, words - HASH, to.i32, entry + HASH);
    } else if (native && words >= LONG_COPY) {
      // `fill` is a true memcpy, unlike `set` on shared memory, and stops at the end of its range.
      this.#rest ??= this.u8.subarray(HASH * 4);
      native.fill.call(to.u8, this.#rest, (entry + HASH) * 4, (entry + words) * 4);
    } else {
      if (this.#first?.length !== words - HASH) this.#first = this.i32.subarray(HASH, words);
      to.i32.set(this.#first, entry + HASH);
    }
  }

  /** Appends a copy of an entry, with an empty value unless `withValue`, and returns it. */
  copy(from: Int32Array, entry: number, withValue: boolean): number {
    const bytes = withValue ? entryBytes(from, entry) : valueStart(from, entry) - entry * 4;
    const words = (bytes + 3) >>> 2;
    const record = this.end;
    this.reserve(words);
    copyWords(from, entry + HASH, words - HASH, this.i32, record + HASH);
    if (!withValue) this.i32[record + VALUE_LENGTH] = 0;
    this.out.length += words * 4;
    return record;
  }
}

function keep(records: Records): void {
  secondSpare = spare;
  spare = records;
}
