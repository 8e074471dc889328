import { Writer } from '../codec/writer.js';
import { copyEntry, entryBytes, VALUE_LENGTH, valueStart, type EntryMemory } from './layout.js';

const MAX_KEPT_BYTES = 2 ** 20;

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
    this.u8 = out.bytes;
    this.i32 = new Int32Array(out.bytes.buffer, 0, out.bytes.length >>> 2);
  }

  /** Pads what was written through {@link out} to a whole word. */
  align(): void {
    while (this.out.length & 3) this.out.byte(0);
    this.reserve(0);
  }

  /** Appends a copy of an entry, with an empty value unless `withValue`, and returns it. */
  copy(from: Int32Array, entry: number, withValue: boolean): number {
    const bytes = withValue ? entryBytes(from, entry) : valueStart(from, entry) - entry * 4;
    const words = (bytes + 3) >>> 2;
    const record = this.end;
    this.reserve(words);
    copyEntry(from, entry, bytes, this.i32, record);
    if (!withValue) this.i32[record + VALUE_LENGTH] = 0;
    this.out.length += words * 4;
    return record;
  }
}

function keep(records: Records): void {
  secondSpare = spare;
  spare = records;
}
