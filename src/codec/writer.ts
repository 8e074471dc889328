import { OutOfMemoryError } from '../core/errors.js';
import { writeFloat64, writeInt32 } from './numbers.js';

/** Lengths and addresses in shared memory are 32-bit signed words. */
export const MAX_ENCODED_BYTES = 2 ** 31 - 1;

const FIRST_BYTES = 1024;
const MAX_KEPT_BYTES = 2 ** 20;
const MAX_KEPT_WRITERS = 4;
/** Up to here a loop is faster than making a subarray. */
const SHORT_COPY = 64;

const idle: Writer[] = [];

/** Copies `length` bytes between arrays that do not overlap. */
export function copyBytes(
  from: Uint8Array,
  start: number,
  length: number,
  to: Uint8Array,
  at: number,
): void {
  if (length > SHORT_COPY) to.set(from.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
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

  constructor(bytes = new Uint8Array(FIRST_BYTES), length = 0) {
    this.bytes = bytes;
    this.length = length;
  }

  static take(): Writer {
    return idle.pop() ?? new Writer();
  }

  /** The same bytes with little room to spare, to be kept for long. Use it instead of this one. */
  trimmed(): Writer {
    if (this.length * 2 >= this.bytes.length) return this;
    const trimmed = new Writer(this.slice(), this.length);
    this.release();
    return trimmed;
  }

  /** Call it at most once. A writer that is never released is simply collected. */
  release(): void {
    const size = this.bytes.length;
    if (size < FIRST_BYTES || size > MAX_KEPT_BYTES || idle.length >= MAX_KEPT_WRITERS) return;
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
