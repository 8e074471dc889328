import { OutOfMemoryError } from '../core/errors.js';
import { native } from './native.js';
import { writeFloat64, writeInt32 } from './numbers.js';

/** Lengths and addresses in shared memory are 32-bit signed words. */
export const MAX_ENCODED_BYTES = 2 ** 31 - 1;

const FIRST_BYTES = 1024;
/** For all idle writers together. New memory costs far more than the copy that fills it. */
const MAX_KEPT_BYTES = 4 * 2 ** 20;
const MAX_KEPT_WRITERS = 4;
/** Up to here a loop is faster than making a subarray. */
const SHORT_COPY = 64;
const SHORT_WORD_COPY = 4 * SHORT_COPY;
const LONG_COPY = 1024;

const idle: Writer[] = [];
let idleBytes = 0;

/** Copies `length` bytes between arrays that do not overlap. */
export function copyBytes(
  from: Uint8Array,
  start: number,
  length: number,
  to: Uint8Array,
  at: number,
): void {
  if (length <= SHORT_COPY) {
    for (let i = 0; i < length; i++) to[at + i] = from[start + i];
    return;
  }
  const source = from.subarray(start, start + length);
  // V8's `set` copies shared memory byte by byte unless both sides are aligned. `fill` is a memcpy.
  if (native && length > LONG_COPY) native.fill.call(to, source, at, at + source.length);
  else to.set(source, at);
}

/** Two views of the same memory. */
export interface Aligned {
  readonly u8: Uint8Array;
  readonly i32: Int32Array;
}

/** Copies the words that hold `length` bytes. Offsets are in bytes. */
function copyWords(from: Int32Array, start: number, length: number, to: Int32Array, at: number) {
  for (let i = 0, count = (length + 3) >> 2; i < count; i++) {
    to[(at >> 2) + i] = from[(start >> 2) + i];
  }
}

/** A copy on ordinary memory. `slice` would not do, as a Node `Buffer`'s makes no copy. */
export function copyOf(from: Uint8Array, start: number, length: number): Uint8Array<ArrayBuffer> {
  const copy = new Uint8Array(length);
  copyBytes(from, start, length, copy, 0);
  return copy;
}

/**
 * Scratch memory that an encoding is appended to. A writer belongs to its caller from `take` to
 * `release`, so a getter that encodes something else meanwhile gets another.
 */
export class Writer {
  bytes: Uint8Array<ArrayBuffer>;
  length: number;
  /** The same memory as `bytes`, while that is the first scratch. */
  #words: Int32Array | undefined;

  constructor(bytes?: Uint8Array<ArrayBuffer>) {
    this.bytes = bytes ?? new Uint8Array(FIRST_BYTES);
    this.length = bytes?.length ?? 0;
    this.#words = bytes ? undefined : new Int32Array(this.bytes.buffer);
  }

  static take(): Writer {
    const writer = idle.pop();
    if (!writer) return new Writer();
    idleBytes -= writer.bytes.length;
    return writer;
  }

  /** The same bytes with little room to spare, to be kept for long. Use it instead of this one. */
  trimmed(): Writer {
    if (this.length * 2 >= this.bytes.length) return this;
    const trimmed = new Writer(this.slice());
    this.release();
    return trimmed;
  }

  /** Call it at most once. A writer that is never released is simply collected. */
  release(): void {
    const size = this.bytes.length;
    if (size < FIRST_BYTES || idle.length >= MAX_KEPT_WRITERS) return;
    if (idleBytes + size > MAX_KEPT_BYTES) return;
    idleBytes += size;
    this.length = 0;
    idle.push(this);
  }

  /** Makes room for `count` more bytes. It may replace `bytes`. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.#grow(this.length + count);
  }

  #grow(needed: number): void {
    if (needed > MAX_ENCODED_BYTES) {
      throw new RangeError(`A value must encode to at most ${MAX_ENCODED_BYTES} bytes`);
    }
    // The slack keeps a few bytes after one huge array from doubling it.
    const size = Math.max(needed + (needed >> 4), this.bytes.length * 2);
    let bytes;
    try {
      bytes = new Uint8Array(Math.min(size, MAX_ENCODED_BYTES));
    } catch (cause) {
      throw new OutOfMemoryError(`Cannot allocate ${needed} bytes to encode a value`, { cause });
    }
    this.copyTo(bytes, 0);
    this.bytes = bytes;
    this.#words = undefined;
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  int32(value: number): void {
    this.reserve(4);
    writeInt32(this.bytes, this.length, value);
    this.length += 4;
  }

  float64(value: number): void {
    this.reserve(8);
    writeFloat64(this.bytes, this.length, value);
    this.length += 8;
  }

  append(bytes: Uint8Array): void {
    // Read once, as another thread may grow a shared buffer under its view.
    const count = bytes.length;
    this.reserve(count);
    copyBytes(bytes, 0, count, this.bytes, this.length);
    this.length += count;
  }

  copyTo(target: Uint8Array, at: number): void {
    copyBytes(this.bytes, 0, this.length, target, at);
  }

  /** A quicker {@link copyTo} for an `at` that is a multiple of 4. It may fill up the last word. */
  copyToAligned(target: Aligned, at: number): void {
    const words = this.#words;
    if (words && this.length <= SHORT_WORD_COPY) copyWords(words, 0, this.length, target.i32, at);
    else this.copyTo(target.u8, at);
  }

  /** The inverse of {@link copyToAligned}, into a writer for the caller to release. */
  static copyOfAligned(source: Aligned, start: number, length: number): Writer {
    const copy = Writer.take();
    copy.reserve(length);
    const words = copy.#words;
    if (words && length <= SHORT_WORD_COPY) copyWords(source.i32, start, length, words, 0);
    else copyBytes(source.u8, start, length, copy.bytes, 0);
    copy.length = length;
    return copy;
  }

  equals(other: Uint8Array, start: number, length: number): boolean {
    if (length !== this.length) return false;
    const { bytes } = this;
    for (let i = 0; i < length; i++) if (bytes[i] !== other[start + i]) return false;
    return true;
  }

  slice(): Uint8Array<ArrayBuffer> {
    return copyOf(this.bytes, 0, this.length);
  }
}

/** Encodes `value` into a writer, for the caller to release. Never call it under a lock. */
export function encode<T>(wire: { write(value: T, out: Writer): void }, value: T): Writer {
  const out = Writer.take();
  wire.write(value, out);
  return out;
}
