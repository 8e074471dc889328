import fc from 'fast-check';
import {
  DefaultHashAlgorithm,
  DefaultSeededHashAlgorithm,
  FibonacciBadHashWrapper,
  SipHashAlgorithm,
  spookyHash128,
  spookyHash32,
  spookyHash64,
  SpookyHashAlgorithm,
  SpookyHashAlgorithmImp,
  WyHashIncrementalAlgorithm,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { readRecorded } from '../support/recorded.js';

const recorded = (name) => readRecorded(new URL(`recorded/hashes-${name}.jsonl`, import.meta.url));
const u64 = (hex) => BigInt(`0x${hex}`);
const messageOf = ({ len, mul, add }) => Uint8Array.from({ length: len }, (_, i) => i * mul + add);

const RECORDED = {
  'spooky-default': SpookyHashAlgorithm,
  'spooky-seeded': SpookyHashAlgorithm,
  siphash: SipHashAlgorithm,
  'wyhash-default': WyHashIncrementalAlgorithm,
  'wyhash-seeded': WyHashIncrementalAlgorithm,
  default: DefaultHashAlgorithm,
  'default-seeded': DefaultSeededHashAlgorithm,
};

function inPieces(algorithm, message, size) {
  for (let at = 0; at < message.length; at += size)
    algorithm.update(message.subarray(at, at + size));
  return algorithm;
}

describe('every hash recorded from BDE is reproduced', () => {
  test.for(Object.entries(RECORDED))('%s', ([name, Algorithm]) => {
    for (const row of recorded(name)) {
      const seed = row.seedBytes ? [Buffer.from(row.seedBytes, 'hex')] : [];
      for (const size of [1e6, 1, 7, 48, 97]) {
        const algorithm = inPieces(new Algorithm(...seed), messageOf(row), size);
        expect(algorithm.computeHash(), `${row.len} bytes by ${size}`).toBe(u64(row.hash));
      }
    }
  });

  test('spooky32 and spooky64', () => {
    for (const row of recorded('spooky32')) {
      expect(spookyHash32(messageOf(row), row.seed)).toBe(row.hash);
    }
    for (const row of recorded('spooky64')) {
      expect(spookyHash64(messageOf(row), u64(row.seed))).toBe(u64(row.hash));
    }
  });

  test('spooky128, at once and in pieces', () => {
    for (const row of recorded('spooky128')) {
      const seeds = [u64(row.seed1), u64(row.seed2)];
      const hash = [u64(row.hash1), u64(row.hash2)];
      expect(spookyHash128(messageOf(row), ...seeds)).toEqual(hash);
      const incremental = inPieces(new SpookyHashAlgorithmImp(...seeds), messageOf(row), 13);
      expect(incremental.finalize()).toEqual(hash);
    }
  });

  test('fibonacci', () => {
    const wrapper = new FibonacciBadHashWrapper();
    for (const row of recorded('fibonacci')) expect(wrapper.hash(u64(row.key))).toBe(u64(row.hash));
  });
});

describe.for(
  [SpookyHashAlgorithm, SipHashAlgorithm, WyHashIncrementalAlgorithm].map((A) => [A.name, A]),
)('%s', ([, Algorithm]) => {
  const make = () => new Algorithm(new Uint8Array(Algorithm.seedLength).fill(0xa7));

  test('the hash depends on the bytes alone: not on splits, offsets, views or earlier results', () => {
    const views = [
      (buffer, offset, length) => new Uint8Array(buffer, offset, length),
      (buffer, offset, length) => new Int8Array(buffer, offset, length),
      (buffer, offset, length) => new DataView(buffer, offset, length),
      (buffer, offset, length) => buffer.slice(offset, offset + length),
    ];
    const update = fc
      .tuple(
        fc.uint8Array({ maxLength: 400, size: 'max' }),
        fc.nat(8),
        fc.constantFrom(ArrayBuffer, SharedArrayBuffer),
        fc.constantFrom(...views),
      )
      .map(([bytes, offset, Memory, view]) => ({
        check: () => true,
        run(message, algorithm) {
          const memory = new Uint8Array(new Memory(offset + bytes.length + 3)).fill(0xff);
          memory.set(bytes, offset);
          algorithm.update(view(memory.buffer, offset, bytes.length));
          memory.fill(0);
          message.push(...bytes);
        },
        toString: () => `update(${bytes.length} bytes at ${offset})`,
      }));
    const compute = fc.constant({
      check: () => true,
      run(message, algorithm) {
        expect(algorithm.computeHash()).toBe(make().update(Uint8Array.from(message)).computeHash());
      },
      toString: () => 'computeHash()',
    });
    fc.assert(
      fc.property(fc.commands([update, compute], { size: '+1', maxCommands: 12 }), (commands) => {
        fc.modelRun(() => ({ model: [], real: make() }), commands);
      }),
    );
  });

  test('bad input is refused and leaves the state alone', () => {
    const algorithm = make().update(Uint8Array.of(1));
    for (const bad of ['text', [1], 3, null, undefined]) {
      expect(() => algorithm.update(bad)).toThrow(/bytes must be a typed array/);
    }
    expect(algorithm.computeHash()).toBe(make().update(Uint8Array.of(1)).computeHash());
    expect(() => new Algorithm(new Uint8Array(7))).toThrow(
      /seedBytes must be \d+ bytes long; got 7/,
    );
    expect(() => new Algorithm('seed')).toThrow(TypeError);
  });
});

test('a missing, unwanted or out-of-range seed is refused', () => {
  const bytes = new Uint8Array(1);
  expect(() => new SipHashAlgorithm()).toThrow(/seedBytes must be/);
  expect(() => new DefaultSeededHashAlgorithm()).toThrow(/seedBytes must be/);
  expect(() => new DefaultHashAlgorithm(new Uint8Array(8))).toThrow(/takes no seed/);
  for (const seed of [-1, 2 ** 32, 0.5])
    expect(() => spookyHash32(bytes, seed)).toThrow(RangeError);
  for (const seed of [-1n, 2n ** 64n, 0.5, NaN, 2 ** 53]) {
    expect(() => spookyHash64(bytes, seed)).toThrow(RangeError);
  }
  expect(() => spookyHash128(bytes, 1n, '2')).toThrow(/seed2 must be/);
  expect(spookyHash64(bytes, 2 ** 40)).toBe(spookyHash64(bytes, 2n ** 40n));
});
