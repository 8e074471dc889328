/** How single values are laid out for hashing: as on a little-endian machine with 64-bit sizes. */
import { checkInteger, describe, invalidType } from '../core/validate.js';
import { toBytes, type HashAlgorithm } from './algorithm.js';

/** The side of an algorithm that `hashAppend` uses. */
export type HashSink = Pick<HashAlgorithm, 'update'>;

/** Feeds one value to a sink, or throws if the value is of the wrong type. */
export type Append = (sink: HashSink, value: unknown) => void;

const TEXT_CHUNK = 1024;

interface Scratch {
  readonly view: DataView;
  readonly bytes: Uint8Array;
  /** The first 0 to 8 bytes. */
  readonly prefixes: readonly Uint8Array[];
}

let spare: Scratch | undefined;

/** Taken, not borrowed, as a user's algorithm may hash something else inside `update`. */
function take(): Scratch {
  const scratch = spare;
  spare = undefined;
  if (scratch) return scratch;
  const bytes = new Uint8Array(TEXT_CHUNK + 4);
  const prefixes = Array.from({ length: 9 }, (_, length) => bytes.subarray(0, length));
  return { view: new DataView(bytes.buffer), bytes, prefixes };
}

function feed(sink: HashSink, scratch: Scratch, length: number): void {
  sink.update(length <= 8 ? scratch.prefixes[length] : scratch.bytes.subarray(0, length));
  spare = scratch;
}

/** Feeds the lowest `size` bytes of a safe integer. */
export function appendInteger(sink: HashSink, value: number, size: number): void {
  const scratch = take();
  scratch.view.setInt32(0, value, true);
  scratch.view.setInt32(4, Math.floor(value / 2 ** 32), true);
  feed(sink, scratch, size);
}

function appendLimb(sink: HashSink, value: bigint): void {
  const scratch = take();
  scratch.view.setBigUint64(0, value, true);
  feed(sink, scratch, 8);
}

export function integer(size: 1 | 2 | 4, signed: boolean): Append {
  const min = signed ? -(2 ** (8 * size - 1)) : 0;
  const max = min + 2 ** (8 * size) - 1;
  return (sink, value) => appendInteger(sink, checkInteger('value', value, min, max), size);
}

export function integer64(signed: boolean): Append {
  const min = signed ? -(2n ** 63n) : 0n;
  const max = min + 2n ** 64n - 1n;
  const expected = `a bigint or a safe integer from ${min} to ${max}`;
  return (sink, value) => {
    if (typeof value !== 'bigint' && typeof value !== 'number') {
      throw invalidType('value', expected, value);
    }
    if (value < min || value > max || (typeof value === 'number' && !Number.isSafeInteger(value))) {
      throw new RangeError(`value must be ${expected}; got ${describe(value)}`);
    }
    appendLimb(sink, BigInt(value));
  };
}

/** One word if C++ could hold it. Otherwise its magnitude in hex and its sign, as a string. */
export function appendBigInt(sink: HashSink, value: bigint): void {
  if (value >= -(2n ** 63n) && value < 2n ** 64n) appendLimb(sink, value);
  else appendString(sink, value.toString(16));
}

/** Values that compare equal must hash alike, so -0 is 0, and every NaN is the quiet one. */
export function floating(size: 4 | 8): Append {
  return (sink, value) => {
    if (typeof value !== 'number') throw invalidType('value', 'a number', value);
    const scratch = take();
    const { view } = scratch;
    if (Number.isNaN(value)) view.setBigUint64(0, size === 4 ? 0x7fc00000n : 0x7ff8n << 48n, true);
    else if (size === 4) view.setFloat32(0, Math.fround(value) + 0, true);
    else view.setFloat64(0, value + 0, true);
    feed(sink, scratch, size);
  };
}

export function appendBool(sink: HashSink, value: unknown): void {
  if (typeof value !== 'boolean') throw invalidType('value', 'a boolean', value);
  appendInteger(sink, Number(value), 1);
}

/**
 * UTF-8, then its length. `TextEncoder` would turn every lone surrogate into U+FFFD, and such
 * strings would then collide under any seed, so each keeps its own three bytes (WTF-8).
 */
export function appendString(sink: HashSink, value: unknown): void {
  if (typeof value !== 'string') throw invalidType('value', 'a string', value);
  let total = 0;
  let index = 0;
  do {
    const scratch = take();
    const { bytes } = scratch;
    let length = 0;
    while (index < value.length && length < TEXT_CHUNK) {
      const point = value.codePointAt(index) ?? 0;
      index += point > 0xffff ? 2 : 1;
      let following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      bytes[length++] =
        following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
      while (following-- > 0) bytes[length++] = 0x80 | ((point >> (6 * following)) & 0x3f);
    }
    total += length;
    feed(sink, scratch, length);
  } while (index < value.length);
  appendInteger(sink, total, 8);
}

export function appendBytes(sink: HashSink, value: unknown): void {
  const bytes = toBytes('value', value);
  appendInteger(sink, bytes.length, 8);
  sink.update(bytes);
}
