/** The codecs for one type each. They refuse whatever they could not deliver exactly. */
import { invalidType } from '../core/validate.js';
import type { Wire } from './codec.js';
import { isInt32, readFloat64, readInt32 } from './numbers.js';
import { readText, writeText } from './text.js';
import { copyOf } from './writer.js';

/** Returns `value` if `codecs.int32` can carry it. */
export function checkInt32(value: number): number {
  if (isInt32(value)) return value;
  const expected = 'an integer from -2147483648 to 2147483647 for codecs.int32';
  if (typeof value !== 'number') throw invalidType('value', expected, value);
  throw new RangeError(`value must be ${expected}; got ${value === 0 ? '-0' : value}`);
}

/** Returns `value` if `codecs.float64` can carry it. */
export function checkFloat64(value: number): number {
  if (typeof value === 'number') return value;
  throw invalidType('value', 'a number for codecs.float64', value);
}

/** Returns `value` if it is a `Uint8Array`, of whichever realm, that still has its memory. */
export function checkBytes(name: string, value: unknown): Uint8Array {
  if (!ArrayBuffer.isView(value) || Reflect.get(value, Symbol.toStringTag) !== 'Uint8Array') {
    throw invalidType(name, 'a Uint8Array', value);
  }
  // Throws a TypeError if the buffer was transferred, which would pass for an empty array.
  if (value.byteLength === 0) (value as Uint8Array).at(0);
  return value as Uint8Array;
}

export const int32Wire: Wire<number> = {
  name: 'int32',
  fixedSize: 4,
  foreign: false,
  write: (value, out) => out.int32(checkInt32(value)),
  read: readInt32,
};

export const float64Wire: Wire<number> = {
  name: 'float64',
  fixedSize: 8,
  foreign: false,
  write: (value, out) => out.float64(checkFloat64(value)),
  read: readFloat64,
};

export const stringWire: Wire<string> = {
  name: 'string',
  fixedSize: 0,
  foreign: false,
  write(value, out) {
    if (typeof value !== 'string') throw invalidType('value', 'a string for codecs.string', value);
    writeText(value, out);
  },
  read: readText,
};

export const bytesWire: Wire<Uint8Array> = {
  name: 'bytes',
  fixedSize: 0,
  foreign: false,
  write: (value, out) => out.append(checkBytes('A value for codecs.bytes', value)),
  read: copyOf,
};
