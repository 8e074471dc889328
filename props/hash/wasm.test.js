// The loops in WebAssembly give the same bits as those in TypeScript.
import fc from 'fast-check';
import * as library from 'latchwork';
import { describe, expect, test, vi } from 'vitest';
import { absorbInWasm, MIN_WASM_BYTES, WASM_CHUNK } from '../../dist/hash/wasm.js';
import { freshLibrary } from '../support/fresh-library.js';
import { outcomes, sharedExplorer } from '../testing/helpers.js';

const NAMES = ['SipHashAlgorithm', 'SpookyHashAlgorithm', 'WyHashIncrementalAlgorithm'];
const SIZE = 3 * WASM_CHUNK;
const noise = Uint8Array.from(fc.sample(fc.nat(255), SIZE));
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** A library that has hashed long messages while `WebAssembly` was `standIn`. */
async function libraryWith(standIn) {
  const fresh = await freshLibrary();
  vi.stubGlobal('WebAssembly', standIn);
  try {
    for (let i = 0; i < 2; i++) fresh.spookyHash64(noise);
  } finally {
    vi.unstubAllGlobals();
  }
  return fresh;
}

const reference = await libraryWith(undefined);

function hashOf(from, name, pieces, seed = noise) {
  const algorithm = new from[name](seed.subarray(0, from[name].seedLength));
  for (const piece of pieces) algorithm.update(piece);
  return algorithm.computeHash();
}

test('long input runs in WebAssembly, except in the reference', () => {
  const runs = (absorb, length) => absorb('sip', new Int32Array(8), noise, 0, length);
  expect(runs(absorbInWasm, MIN_WASM_BYTES)).toBe(true);
  expect(runs(absorbInWasm, MIN_WASM_BYTES - 8)).toBe(false);
  expect(runs(reference.absorbInWasm, MIN_WASM_BYTES)).toBe(false);
});

test('where compiling is forbidden, it is tried once, and hashes are the same', async () => {
  const Module = vi.fn(function () {
    throw new Error('Wasm code generation disallowed by embedder');
  });
  const forbidden = await libraryWith({ Module, Instance: WebAssembly.Instance });
  expect(Module).toHaveBeenCalledOnce();
  expect(forbidden.spookyHash128(noise)).toEqual(library.spookyHash128(noise));
});

describe.each(NAMES)('%s gives the same bits', (name) => {
  function expectSame(pieces, seed) {
    expect(hashOf(library, name, pieces, seed)).toBe(hashOf(reference, name, pieces, seed));
  }

  test('for every length around the threshold, and around the end of a chunk', () => {
    const ends = [WASM_CHUNK, 2 * WASM_CHUNK].flatMap((end) => range(end - 200, end + 400));
    for (const length of [...range(0, MIN_WASM_BYTES + 400), ...ends]) {
      expectSame([noise.subarray(0, length)]);
    }
  });

  test('for words that make the longest carries', () => {
    // The last is the first secret of wyhash, inverted.
    for (const word of [0n, 2n ** 64n - 1n, 2n ** 32n - 1n, 2n ** 63n, ~0xe7037ed1a0b428dbn]) {
      expectSame([new BigUint64Array(200).fill(word)]);
    }
  });

  test('for any seed and pieces, at any offset of shared or private memory', () => {
    const shared = new Uint8Array(new SharedArrayBuffer(SIZE));
    shared.set(noise);
    const length = fc.oneof(fc.nat(200), fc.nat(3 * MIN_WASM_BYTES), fc.nat(SIZE));
    const piece = fc.tuple(fc.boolean(), fc.nat(16), length);
    const check = (pieces, seed) =>
      expectSame(
        pieces.map(([isShared, at, size]) => (isShared ? shared : noise).subarray(at, at + size)),
        seed,
      );
    fc.assert(fc.property(fc.array(piece), fc.uint8Array({ minLength: 16 }), check));
  });
});

test('algorithms that take turns do not disturb each other', () => {
  const pieces = [noise.subarray(0, 1000), noise.subarray(1000, 3000)];
  const algorithms = NAMES.map(
    (name) => new library[name](noise.subarray(0, library[name].seedLength)),
  );
  for (const piece of pieces) for (const algorithm of algorithms) algorithm.update(piece);
  expect(algorithms.map((algorithm) => algorithm.computeHash())).toEqual(
    NAMES.map((name) => hashOf(reference, name, pieces)),
  );
});

describe('in an explored run', () => {
  const explore = sharedExplorer(new URL('./fixtures/explored.js', import.meta.url));

  test('a long hash is right, and leaves the search complete', async () => {
    const report = await explore({ at: 2000 });
    expect(report).toMatchObject({ ok: true, complete: true, caveats: [] });
    const expected = reference.spookyHash64(new Uint8Array(2000).fill(7));
    expect(outcomes(report, (run) => run.results[0])).toEqual([String(expected)]);
  });

  test('a write to the message is a race', async () => {
    expect(await explore.firstRace({ at: 1000 })).toBeTruthy();
  });
});
