import fc from 'fast-check';
import {
  DefaultSeededHashAlgorithm,
  FibonacciBadHashWrapper,
  Hash,
  hashAppend,
  hashAppendSymbol,
  hashTypes,
  SeededHash,
  SeedGenerator,
  SipHashAlgorithm,
  SpookyHashAlgorithm,
} from 'latchwork';
import { expect, test } from 'vitest';
import { readRecorded } from '../support/recorded.js';

const { int32, int64, double, bool, string, monostate, vector, tuple, optional, variant } =
  hashTypes;

function feeds(value, type) {
  const chunks = [];
  hashAppend({ update: (bytes) => chunks.push(Buffer.from(bytes)) }, value, type);
  return chunks;
}
const fed = (value, type) => Buffer.concat(feeds(value, type)).toString('hex');

const fromBits = (hex) => Buffer.from(hex, 'hex').readDoubleBE();
const RECORDED_TYPES = {
  int32: [int32],
  int64: [int64, (hex) => BigInt.asIntN(64, BigInt(`0x${hex}`))],
  double: [double, fromBits],
  bool: [bool],
  string: [string],
  'pair<int32,double>': [tuple(int32, double), ([first, second]) => [first, fromBits(second)]],
  'optional<int32>': [optional(int32)],
  'optional<string>': [optional(string)],
  'variant<monostate,int32,double,string>': [
    variant(monostate, int32, double, string),
    ({ index, value }) => ({ index, value: index === 2 ? fromBits(value) : value }),
  ],
  'array<int32>': [vector(int32)],
  'vector<int32>': [vector(int32)],
};

test('every value recorded from BDE is fed and hashed alike', () => {
  for (const row of readRecorded(new URL('recorded/hash-append.jsonl', import.meta.url))) {
    const [type, parse = (value) => value] = RECORDED_TYPES[row.type];
    const value = parse(row.value);
    expect(fed(value, type)).toBe(row.bytes);
    expect(feeds(value, type).map(({ length }) => length)).toEqual(row.chunks);
    expect(new Hash().hash(value, type)).toBe(BigInt(`0x${row.hash}`));
  }
});

test.for([
  [1.5, double],
  [-5n, int64],
  [2n ** 64n - 1n, hashTypes.uint64],
  [true, bool],
  ['é', string],
  [null, optional(int32)],
  [undefined, optional(int32)],
  [['a', 'b'], vector(string)],
  [Int32Array.of(9, 1, -2).subarray(1), vector(int32)],
  [Uint16Array.of(1, 65535), vector(hashTypes.uint16)],
  [Int8Array.of(-1), vector(hashTypes.int8)],
  [BigInt64Array.of(-1n), vector(int64)],
  [Float32Array.of(-0, NaN, 0.1), vector(hashTypes.float)],
  [Float64Array.of(-0), vector(double)],
  [Uint8Array.of(1, 2), hashTypes.bytes],
  [Uint8Array.of(1, 2).buffer, hashTypes.bytes],
])('without a type, %o is taken as its natural C++ type', ([value, type]) => {
  expect(fed(value)).toBe(fed(value, type));
});

test('equal numbers feed equal bytes', () => {
  const oddNaN = new Float64Array(BigUint64Array.of(0xfff8000000000123n).buffer);
  expect(fed(oddNaN)).toBe(fed([NaN]));
  expect(fed(-1e-60, hashTypes.float)).toBe('00000000');
  expect(fed(-(2 ** 40), int64)).toBe(fed(-(2n ** 40n)));
});

test('bigints beyond 64 bits are not truncated', () => {
  const values = [0n, 2n ** 64n, -(2n ** 64n), 2n ** 128n];
  expect(new Set(values.map((value) => fed(value))).size).toBe(values.length);
});

test('text of any length is fed as UTF-8, and lone surrogates stay distinct', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 900, size: 'max' }), (text) => {
      expect(fed(text)).toBe(
        Buffer.from(text).toString('hex') + fed(Buffer.byteLength(text), int64),
      );
    }),
  );
  expect(new Set(['\ud800', '\udc00', '\ufffd'].map((text) => fed(text))).size).toBe(3);
});

test('a class takes part through the symbol, also inside an array', () => {
  class Point {
    [hashAppendSymbol](algorithm) {
      hashAppend(algorithm, [3, 4], tuple(int32, int32));
    }
  }
  expect(fed([new Point()])).toBe(fed([[3, 4]], vector(tuple(int32, int32))));
});

test('an algorithm may hash inside update', () => {
  const seen = [];
  const update = (bytes) => (new Hash().hash('other'), seen.push(...bytes));
  hashAppend({ update }, 7, int32);
  expect(seen).toEqual([7, 0, 0, 0]);
});

test('a value that does not fit its type is refused', () => {
  const cycle = [];
  cycle.push(cycle);
  for (const [value, type, error] of [
    [2 ** 31, int32, RangeError],
    [1.5, int32, RangeError],
    [-1, hashTypes.uint8, RangeError],
    [2n ** 63n, int64, RangeError],
    ['1', int64, TypeError],
    [1n, double, TypeError],
    [1, bool, TypeError],
    [1, string, TypeError],
    ['ab', vector(string), TypeError],
    [[1], tuple(int32, int32), /an array of 2 members/],
    [{ index: 1, value: 0 }, variant(int32), /index must be/],
    [1, 'int32', /type must be one of hashTypes/],
    [[1], vector, /needs its arguments/],
    [{}, undefined, /hashAppendSymbol/],
    [Symbol(), undefined, /hashAppendSymbol/],
    [cycle, undefined, /contains itself/],
  ]) {
    expect(() => fed(value, type)).toThrow(error);
  }
  expect(() => hashAppend({}, 1)).toThrow(/algorithm must be/);
  expect(fed([[]])).toBe('01000000000000000000000000000000');
});

test('SeedGenerator lays out results little-endian and cuts the last short', () => {
  let next = 0x04030201;
  const counting = new SeedGenerator(() => (next += 0x04040404) - 0x04040404);
  expect([...counting.generateSeed(6)]).toEqual([1, 2, 3, 4, 5, 6]);
  expect([...counting.generateSeed(1)]).toEqual([9]);
  const wide = new SeedGenerator(() => 0x0807060504030201n);
  expect([...wide.generateSeed(9)]).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 1]);
  expect(() => new SeedGenerator(() => 0.5).generateSeed(4)).toThrow(/next\(\) must be an integer/);
});

test('Hash and SeededHash run the algorithm that they are given, with one seed', () => {
  const through = (algorithm) => (hashAppend(algorithm, 'key'), algorithm.computeHash());
  const ones = new SeedGenerator(() => 0x01010101);
  const seed = (length) => new Uint8Array(length).fill(1);
  expect(new Hash(SpookyHashAlgorithm).hash('key')).toBe(through(new SpookyHashAlgorithm()));
  expect(new SeededHash(ones).hash('key')).toBe(through(new DefaultSeededHashAlgorithm(seed(8))));
  const sip = new SeededHash(ones, SipHashAlgorithm);
  expect(sip.hash('key')).toBe(through(new SipHashAlgorithm(seed(16))));
  const random = new SeededHash();
  expect(random.hash('key')).toBe(random.hash('key'));
  expect(random.hash('key')).not.toBe(new SeededHash().hash('key'));
});

test('the Fibonacci wrapper applies the hash that it wraps', () => {
  expect(new FibonacciBadHashWrapper((text) => text.length).hash('a')).toBe(0x9e3779b97f4a7c15n);
  expect(() => new FibonacciBadHashWrapper().hash('a')).toThrow(/wrapped hash must be an integer/);
});
