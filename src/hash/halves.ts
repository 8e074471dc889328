/**
 * 64-bit arithmetic on 32-bit halves, which engines keep in registers where a `bigint` would be
 * allocated. In an array, lane `i` is the low half at `2 * i` and the high half after it.
 */
import { invalidType } from '../core/validate.js';

export function join(low: number, high: number): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The halves of an unsigned 64-bit argument, low first. */
export function split(name: string, value: unknown): [number, number] {
  const expected = 'a bigint from 0 to 2^64 - 1, or a safe integer from 0';
  if (typeof value !== 'bigint' && typeof value !== 'number') {
    throw invalidType(name, expected, value);
  }
  if (
    value < 0 ||
    value >= 2n ** 64n ||
    (typeof value === 'number' && !Number.isSafeInteger(value))
  ) {
    throw new RangeError(`${name} must be ${expected}; got ${value}`);
  }
  const bits = BigInt(value);
  return [Number(BigInt.asIntN(32, bits)), Number(BigInt.asIntN(32, bits >> 32n))];
}

export function add(lanes: Int32Array, lane: number, low: number, high: number): void {
  const sum = (lanes[2 * lane] + low) | 0;
  lanes[2 * lane] = sum;
  lanes[2 * lane + 1] += high + +(sum >>> 0 < low >>> 0);
}

export function addLane(lanes: Int32Array, to: number, from: number): void {
  add(lanes, to, lanes[2 * from], lanes[2 * from + 1]);
}

export function xorLane(lanes: Int32Array, to: number, from: number): void {
  lanes[2 * to] ^= lanes[2 * from];
  lanes[2 * to + 1] ^= lanes[2 * from + 1];
}

/** Rotates a lane to the left. */
export function rotate(lanes: Int32Array, lane: number, bits: number): void {
  const swap = bits >> 5;
  const low = lanes[2 * lane + swap];
  const high = lanes[2 * lane + 1 - swap];
  // Shifting in two parts keeps a rotation by 32 right: JavaScript takes shift counts modulo 32.
  lanes[2 * lane] = (low << bits) | ((high >>> 1) >>> (31 - bits));
  lanes[2 * lane + 1] = (high << bits) | ((low >>> 1) >>> (31 - bits));
}

/** The upper 32 bits of the product of two unsigned 32-bit numbers. */
export function multiplyHigh(a: number, b: number): number {
  // The double is within 2^11 of the product, and `imul` gives its exact lower half.
  return (((a >>> 0) * (b >>> 0) - (Math.imul(a, b) >>> 0)) / 2 ** 32 + 0.5) >>> 0;
}
